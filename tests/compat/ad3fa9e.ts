// A program written against ad3fa9e, which must go on compiling. It is never run. It covers what
// that release added or changed, and e0e0fc9.ts covers the rest. Do not edit it to make it compile.

import * as core from "@tickwheel/tickwheel";
import * as waits from "@tickwheel/tickwheel/async";
import type * as edge from "@tickwheel/tickwheel/edge";
import * as jobs from "@tickwheel/tickwheel/tasks";
import * as kit from "@tickwheel/tickwheel/testing";
import { is, same, some } from "./assertions.ts";

const signal = new AbortController().signal;
const instant = { epochMilliseconds: 0 };
const wheel = new core.Wheel({ coarse: true, snapshot: () => (run) => run() });

// The core

same<core.Instant, Date | { readonly epochMilliseconds: number }>();
same<core.EveryOptions<string>, { data?: string; immediate?: boolean; count?: number }>();
same<core.WheelOptions, { snapshot?: () => <R>(run: () => R) => R; coarse?: boolean }>();

const needsData: core.TimerCallback<string> = (timer) => timer.data.length;
is<core.Timer<string>>(wheel.at(instant, needsData, ""));
is<core.Timer<string>>(wheel.every(1, needsData, { data: "", immediate: true }));
is<core.Timer<string>>(wheel.every(1, needsData));
const withData = wheel.schedule(() => some<core.Instant | null | undefined>(), needsData, "");
is<core.Timer<string>>(withData);
is<core.Timer>(wheel.schedule(() => instant, () => {}));
is<core.Timer>(wheel.schedule(() => undefined, () => {}));
is<() => void>(wheel.onShutdown((_pending: "fire" | "cancel") => {}));
is<[number, number]>([wheel.tickMs, wheel.maxDelayMs]);
is<core.WheelOptions>({ snapshot: wheel.snapshot, onError: wheel.onError });

// The test kit

same<kit.ExploreOptions, { shrink?: boolean; faults?: kit.Fault[] }>();
same<kit.Installation, Disposable & { uninstall(): void }>();
same<kit.PendingTimer, { time: number; kind: string; stack: string }>();
same<kit.Fault, { ring: number; kind: "late" | "early" | "double" | "stall"; ms: number }>();
is<kit.InstallOptions>({ fake: "all" });
is<kit.InstallOptions>({
  fake: ["timers", "Date", "performance", "node:timers", "hrtime", "Temporal"] as const,
});

const fake = new kit.FakeClock();
fake.setWallTime(instant);
is<[kit.PendingTimer[], number]>([fake.pending(), fake.random()]);
is<Promise<number>>(fake.hold(Promise.resolve(1)));
is<kit.Installation>(fake.install({ fake: some<kit.Fake[]>() }));

// Promises

same<waits.TimeoutSignalOptions, waits.WaitOptions & { persistent?: boolean }>();
is<waits.TimeoutSignal>(waits.timeoutSignal(1, { persistent: true, signal, wheel }));

// Jobs

same<jobs.TaskOptions, { timeoutMs?: number }>();
same<jobs.RepeatingTaskOptions, { timeoutMs?: number; immediate?: boolean }>();

const tasks = new jobs.TaskScheduler();
is<number>(tasks.at(instant, () => {}, { timeoutMs: 1 }));
is<number>(tasks.schedule(() => some<core.Instant | null | undefined>(), () => {}));

// Requests and stops

same<edge.HandlerContext<string>, {
  signal: AbortSignal;
  info: string;
  reset(ms?: number): boolean;
}>();
same<edge.ShutdownOnSignalOptions, { wheel: core.Wheel; delayMs?: number }>();
same<edge.WithTimeoutOptions, {
  ms: number | ((request: Request) => number);
  wheel?: core.Wheel;
  onTimeout?: (request: Request, reason: core.FireReason) => Response | Promise<Response>;
  watchAfterMs?: number;
}>();

const stopped = { finished: Promise.resolve(), [Symbol.dispose]() {} };
is<typeof edge.shutdownOnSignal>(() => stopped);
is<ReturnType<typeof edge.shutdownOnSignal>>(stopped);
