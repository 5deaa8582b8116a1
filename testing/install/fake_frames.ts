import { captureContext } from "../../internal/helpers/builtins.ts";
import { checkFunction } from "../../internal/helpers/check.ts";
import { here } from "../clock/origin.ts";
import { newAlarm, type Timeline } from "../clock/timeline.ts";
import type { Patches } from "./patches.ts";
import { newId, TimerIds } from "./timer_ids.ts";

const FRAME_MS = 16;

/** For each callback that waits for its frame, the way to take it off its clock. */
const frameIds = new TimerIds<() => void>();

/** A frame comes at each multiple of 16 ms, and its callbacks run in the order of their requests. */
export function fakeFrames(timeline: Timeline, patches: Patches): void {
  patches.imitate(globalThis, "requestAnimationFrame", () => (callback) => {
    const checked = checkFunction("callback", callback as (stamp: number) => unknown);
    const inContext = captureContext();
    const id = newId();
    const remove = (): void => {
      timeline.clear(alarm);
      frameIds.delete(id);
    };
    const ring = (): boolean => {
      remove();
      inContext(() => checked(timeline.now));
      return true;
    };
    const alarm = newAlarm(ring, "requestAnimationFrame", here(timeline.stackFrames));
    timeline.set(alarm, (Math.floor(timeline.now / FRAME_MS) + 1) * FRAME_MS);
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
