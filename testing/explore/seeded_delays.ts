// How a seed chooses its delays. Users keep seeds, so neither the odds nor the order of draws may change.
//
// Most races need one timer to be slow while its neighbours are prompt. So seeds come in pairs, and
// each timer is slow in one run of the pair, most often not the run of the timer that was set before it.

import { randomNumbers } from "../clock/random.ts";
import { type DelaySource, mayBeSlow } from "./delays.ts";

interface Style {
  /** Whether a timer may be delayed while another is. Two slow timers tend to keep their order. */
  overlaps: boolean;
  /** The odds that a timer is slow in the same run as the one before it. */
  likeTheLast: number;
  /** The odds that a delay is of `maxLateMs`, which passes the most timers. */
  longest: number;
}

const FOCUSED: Style = { overlaps: false, likeTheLast: 0.2, longest: 0.75 };
/** For races that need several slow timers, or one in a certain place. */
const FREE: Style = { overlaps: true, likeTheLast: 0.5, longest: 0.25 };
const PAIRS_PER_FREE_ONE = 4;

export function seededDelays(seed: number, maxLateMs: number): DelaySource {
  const pair = Math.ceil(seed / 2);
  const style = pair % PAIRS_PER_FREE_ONE === 0 ? FREE : FOCUSED;
  const random = randomNumbers(seed, "delays");
  const randomOfPair = randomNumbers(pair, "pairs");

  /** By setting, whether this is the run in which a timer is slow. */
  const turns = [(randomOfPair() < 0.5) === (seed % 2 === 0)];
  function takeTurn(setting: number): boolean {
    while (turns.length <= setting + 1) {
      const last = turns.at(-1)!;
      turns.push(randomOfPair() < style.likeTheLast ? last : !last);
    }
    const isItsTurn = turns[setting];
    turns[setting] = false; // a timer is slow once only
    return isItsTurn;
  }

  let slowUntil = -Infinity;
  return (alarm) => {
    const isSlow = mayBeSlow(alarm) && takeTurn(alarm.setting) &&
      (style.overlaps || alarm.time > slowUntil);
    if (!isSlow) return random() < 0.5 ? 0 : undefined;
    const share = random() < style.longest ? 1 : random();
    const ms = Math.min(Math.ceil(share * maxLateMs), maxLateMs);
    slowUntil = alarm.time + ms;
    return ms;
  };
}
