import { callersContext } from "../../internal/helpers/async_context.ts";
import { checkFunction } from "../../internal/helpers/check.ts";
import { here } from "../clock/origin.ts";
import { type FakeLoop, newAlarm } from "../clock/fake_loop.ts";
import type { Patches } from "./patches.ts";
import { newId, TimerIds } from "./timer_ids.ts";

const FRAME_MS = 16;

/** For each callback that waits for its frame, the way to take it off its clock. */
const frameIds = new TimerIds<() => void>();

interface Frame {
  readonly due: number;
  /** How many of its callbacks have yet to run. */
  waiting: number;
  /** When its first callback ran. */
  stamp?: number;
}

/** On each clock, the frame that was last requested. */
const lastFrames = new WeakMap<FakeLoop, Frame>();

/** A request joins the frame that is waiting to begin, even if a stall has made that one overdue. */
function nextFrame(loop: FakeLoop): Frame {
  const last = lastFrames.get(loop);
  if (last && last.waiting > 0 && last.stamp === undefined) return last;
  const frame = { due: (Math.floor(loop.now / FRAME_MS) + 1) * FRAME_MS, waiting: 0 };
  lastFrames.set(loop, frame);
  return frame;
}

/** A frame comes at each multiple of 16 ms, and its callbacks run in the order of their requests. */
export function fakeFrames(loop: FakeLoop, patches: Patches): void {
  patches.imitate(globalThis, "requestAnimationFrame", () => (callback) => {
    const checked = checkFunction("callback", callback as (stamp: number) => unknown);
    const inContext = callersContext();
    const id = newId();
    const frame = nextFrame(loop);
    const remove = (): void => {
      frame.waiting--;
      loop.clear(alarm);
      frameIds.delete(id);
    };
    const ring = (): boolean => {
      remove();
      frame.stamp ??= loop.now;
      inContext(() => checked(frame.stamp!));
      return true;
    };
    const alarm = newAlarm(ring, "requestAnimationFrame", here(loop.stackFrames));
    loop.set(alarm, frame.due);
    frame.waiting++;
    frameIds.add(id, remove);
    return id;
  });
  patches.imitate(globalThis, "cancelAnimationFrame", (real) => (id) => {
    const remove = frameIds.find(id);
    if (remove) remove();
    else real(id);
  });
  patches.onUndo(() => frameIds.endInstall());
}
