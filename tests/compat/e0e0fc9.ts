// A program written against e0e0fc9, which must go on compiling. It is never run. It spells out each
// interface, since users' unit tests build them by hand, and reads results at their released types.
// Do not edit it to make it compile. It leaves out the three changes in docs/upgrading.md.

import * as core from "@tickwheel/tickwheel";
import * as waits from "@tickwheel/tickwheel/async";
import * as edge from "@tickwheel/tickwheel/edge";
import * as jobs from "@tickwheel/tickwheel/tasks";
import * as kit from "@tickwheel/tickwheel/testing";
import { is, same, some } from "./assertions.ts";

const signal = new AbortController().signal;
const request = new Request("http://localhost/");
const date = new Date();

// The core

const alarm: core.Alarm = { set(_time: number, _keepAlive: boolean) {}, clear() {} };
const clock: core.Clock = { now: () => 0, wallNow: () => 0, createAlarm: (_ring) => alarm };
const wheel = new core.Wheel();

export class StubTimer implements core.Timer<string> {
  pending = true;
  deadline = 0;
  data = "";
  stop = () => true;
  reset = (_ms?: number) => true;
  ref = () => this;
  unref = () => this;
  [Symbol.dispose]() {}
}

same<core.FireReason, "due" | "shutdown">();
same<core.Missed, "skip" | "burst" | "delay">();
same<core.Alarm, { set(time: number, keepAlive: boolean): void; clear(): void }>();
same<core.EveryOptions, { count?: number; missed?: core.Missed }>();
same<core.ShutdownOptions, { pending?: "fire" | "cancel" }>();
same<core.WheelOptions, {
  clock?: core.Clock;
  tickMs?: number;
  maxDelayMs?: number;
  maxPending?: number;
  maxBatch?: number;
  onError?: (error: unknown, timer: core.Timer<unknown>) => void;
}>();
same<core.WheelStats, {
  pending: number;
  fired: number;
  stopped: number;
  wakeups: number;
  droppedTicks: number;
  lagMs: number;
  maxLagMs: number;
}>();

const needsData: core.TimerCallback<string> = (timer, _reason) => timer.data.length;
const takesAny: core.TimerCallback<unknown> = () => {};
is<core.Wheel>(new core.Wheel({ clock, tickMs: 1, maxDelayMs: 1, maxPending: 1, maxBatch: 1 }));
is<core.Clock>(core.systemClock);
is<core.Timer<string>>(wheel.after(1, needsData, ""));
is<core.Timer<string>>(wheel.after(1, needsData));
is<core.Timer<string>>(wheel.at(date, needsData));
is<core.Timer<string>>(wheel.timer(needsData));
is<core.Timer>(wheel.every(1, () => {}, { count: 1, missed: "burst" }));
is<core.Timer>(wheel.schedule(() => null, () => {}));
const scheduled = wheel.schedule(() => null, takesAny);
is<core.Timer>(scheduled);
const repeated = wheel.every(1, takesAny);
is<core.Timer>(repeated);
is<core.Timer<unknown>[]>([...wheel.timers(), ...wheel.shutdown({ pending: "cancel" })]);
is<[core.Clock, number, boolean]>([wheel.clock, wheel.size, wheel.closed]);
is<Error[]>([new core.WheelClosedError("", { cause: 1 }), new core.WheelFullError("")]);

// The test kit

same<kit.ExploreOptions, { runs?: number; seed?: number; maxLateMs?: number }>();
same<kit.FakeClockOptions, { tickMs?: number; now?: number; date?: Date }>();

const fake = new kit.FakeClock({ tickMs: 1, now: 0, date });
is<core.Clock[]>([fake, kit.globalsClock]);
is<void[]>([fake.setWallTime(date), fake.advance(1), fake.tick(), fake.stall(1)]);
is<void[]>([fake.dropTicks(1), fake.runAll(), kit.assertWheelValid(wheel)]);
is<[boolean, Promise<boolean>]>([fake.next(), fake.nextAsync()]);
is<Promise<void>[]>([fake.advanceAsync(1), fake.runAllAsync()]);
is<Promise<number>>(fake.run(() => Promise.resolve(1)));
is<Disposable>(fake.install());
is<Promise<void>>(kit.explore((clock: kit.FakeClock) => clock.now(), { runs: 1 }));

// Promises

type WaitOptions = { signal?: AbortSignal | undefined; wheel?: core.Wheel | undefined };
same<waits.WaitOptions, WaitOptions>();
same<waits.DeadlineOptions, WaitOptions>();
same<waits.DebounceOptions, WaitOptions>();
same<waits.DelayOptions, WaitOptions & { persistent?: boolean }>();
same<waits.IntervalOptions, WaitOptions & { missed?: core.Missed }>();
same<waits.SleepOptions, { wheel?: core.Wheel | undefined }>();

is<waits.DebouncedFunction<[string]>>(
  Object.assign((_text: string) => {}, { clear() {}, flush() {}, pending: false }),
);
is<waits.TimeoutSignal>({ signal, reset: () => true, stop: () => true, [Symbol.dispose]() {} });

const waitOptions = some<waits.WaitOptions>();
const sleep = new waits.Sleep(undefined, { wheel });
is<[boolean, boolean, boolean]>([sleep.expired, sleep.reset(1), sleep.stop()]);
is<Promise<void>[]>([sleep.wait({ signal }), waits.delay(1, waitOptions)]);
is<Promise<number>>(waits.deadline(Promise.resolve(1), 1, waitOptions));
is<waits.DebouncedFunction<[string]>>(waits.debounce((_text: string) => {}, 1, waitOptions));
is<AsyncIterableIterator<number>>(waits.interval(1, waitOptions));
is<waits.TimeoutSignal>(waits.timeoutSignal(1, waitOptions));

// Jobs

same<jobs.LogLevel, "debug" | "info" | "warn" | "error" | "off">();
same<jobs.Logger, Record<"debug" | "info" | "warn" | "error", (...data: unknown[]) => void>>();
same<jobs.TaskOptions<string>, { key?: string; data?: string }>();
same<jobs.RepeatingTaskOptions<string>, { key?: string; data?: string; count?: number }>();
same<jobs.TaskShutdownOptions, { timeoutMs?: number; pending?: "cancel" | "run" | "wait" }>();
same<jobs.TaskShutdownResult, { unfinished: jobs.TaskInfo[] }>();
same<jobs.TaskInfo, {
  id: number;
  key: string | undefined;
  data: unknown;
  dueAt: Date;
  state: "pending" | "queued" | "running";
}>();
same<jobs.TaskContext<string>, {
  id: number;
  data: string;
  dueAt: Date;
  signal: AbortSignal;
  cancelled: boolean;
  cancel(): boolean;
  reschedule(ms: number): boolean;
}>();
same<jobs.TaskSchedulerOptions, {
  wheel?: core.Wheel;
  concurrency?: number;
  maxQueued?: number;
  autoRun?: boolean;
  firstId?: number;
  logger?: jobs.Logger;
  logLevel?: jobs.LogLevel;
  onError?: (error: unknown, task: jobs.TaskInfo) => void;
}>();

const tasks = new jobs.TaskScheduler({ wheel, logger: console });
const job: jobs.Job<string> = { execute: (task: jobs.TaskContext<string>) => task.data.length };
is<number[]>([tasks.after(1, job, { data: "" }), tasks.at(date, () => {}), tasks.every(1, job)]);
is<number>(tasks.schedule(() => null, job, { key: "" }));
is<[boolean, jobs.TaskInfo[]]>([tasks.cancel(1), tasks.list()]);
is<"ready" | "draining" | "terminated">(tasks.state);
is<AsyncIterable<() => Promise<void>>>(tasks.due());
is<Promise<jobs.TaskShutdownResult>>(tasks.shutdown());
is<Error[]>([new jobs.QueueFullError(""), new jobs.SchedulerClosedError("")]);

// Requests and stops

same<edge.SignalShutdown, Disposable & { finished: Promise<void> }>();
same<edge.ShutdownOnSignalOptions, {
  wheel: core.Wheel;
  server?: { shutdown(): Promise<void> };
  tasks?: { shutdown(options: { timeoutMs: number }): Promise<unknown> };
  graceMs?: number;
}>();
is<edge.WithTimeoutOptions>({ ms: (_request) => 1, wheel, onTimeout: () => new Response() });
is<{ signal: AbortSignal; info: string }>(some<edge.HandlerContext<string>>());
is<edge.SignalShutdown>(edge.shutdownOnSignal({ wheel, tasks, server: some<Deno.HttpServer>() }));

// A handler whose `info` has no declared type may be given anything, and may cast it to anything.
const untyped = edge.withTimeout((_, { info }) => Response.json(info as { user: string }), {
  ms: 1,
});
is<Promise<Response>[]>([
  untyped(request),
  untyped(request, ""),
  untyped(request, some<unknown>()),
]);
Deno.serve(untyped);
Deno.serve(edge.withTimeout((_, { info }) => new Response(info.remoteAddr.hostname), { ms: 1 }));
is<(request: Request, info?: string) => Promise<Response>>(
  edge.withTimeout<string>((_, { info }) => new Response(info), { ms: 1 }),
);
