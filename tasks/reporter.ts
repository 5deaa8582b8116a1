import { checkChoice, checkFunction, checkMethods } from "../internal/helpers/check.ts";
import type { Logger, LogLevel, TaskInfo, TaskSchedulerOptions } from "./types.ts";

const LEVELS: readonly LogLevel[] = ["debug", "info", "warn", "error", "off"];

/** Passes messages and failures to the user's hooks. It never throws, whatever they do. */
export class Reporter {
  readonly #logger: Logger;
  readonly #levels: readonly LogLevel[];
  readonly #logsSteps: boolean;
  readonly #onError: TaskSchedulerOptions["onError"];

  constructor({ logger = console, logLevel = "warn", onError }: TaskSchedulerOptions) {
    this.#logger = checkMethods("logger", logger, "debug", "info", "warn", "error");
    this.#levels = LEVELS.slice(LEVELS.indexOf(checkChoice("logLevel", logLevel, LEVELS)));
    this.#logsSteps = logLevel === "debug";
    this.#onError = onError === undefined ? onError : checkFunction("onError", onError);
  }

  log(level: keyof Logger, message: string, ...details: unknown[]): void {
    try {
      if (this.#levels.includes(level)) this.#logger[level](`tickwheel: ${message}`, ...details);
    } catch {
      // There is nowhere left to report this, and the tasks must go on.
    }
  }

  /** Logs the start or end of a run. Asking first spares each run the making of two messages. */
  logStep(id: number, step: "starts" | "ends"): void {
    if (this.#logsSteps) this.log("debug", `task ${id} ${step}`);
  }

  fail(error: unknown, task: TaskInfo): void {
    const onError = this.#onError;
    if (!onError) return this.log("error", `task ${task.id} failed:`, error);
    new Promise((resolve) => resolve(onError(error, task))).catch((errorInHandler) => {
      this.log("error", `onError failed for task ${task.id}:`, errorInHandler, error);
    });
  }
}
