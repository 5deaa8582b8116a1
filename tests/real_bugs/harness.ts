// Judges `simulate` on published packages. A case is user code: it gets the package's exports, and
// a `sleep` for its mocks, and multiplies each of its times by `scale`.
import assert from "node:assert/strict";
import { delay } from "../../async/mod.ts";
import { FakeClock, simulate } from "../../testing/mod.ts";

const SCALES = [1, 20];
const SLEEPS = {
  setTimeout: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
  delay: (ms) => delay(ms),
};

/** The ways to run a case: at each scale of time, with each way for a mock to wait. */
const VARIANTS = SCALES.flatMap((scale) =>
  Object.entries(SLEEPS).map(([name, sleep]) => ({ name: `${scale}×, ${name}`, scale, sleep }))
);

async function onPerfectClock(test) {
  const clock = new FakeClock();
  using _ = clock.install();
  await clock.run(test);
}

/** Asserts that `simulate` fails `test`, and by the assertion whose message is `broken`. */
async function assertFinds(test, broken, options) {
  const error = await simulate(test, options).then(() => assert.fail("all runs passed"), (e) => e);
  const isTheInvariant = error.cause?.code === "ERR_ASSERTION" && broken.test(error.cause.message);
  if (!isTheInvariant) throw error;
  return error;
}

/**
 * A bug that `old` has and `mended` has not. A perfect clock must miss it, and `simulate` must find
 * it, print a `replay` that finds it again, and pass `mended`.
 */
export function realBug({ name, old, mended, bug, broken, options, scales = SCALES, test }) {
  Deno.test(`${name} ${old}, mended in ${mended}: ${bug}`, async (t) => {
    const before = await import(`npm:${name}@${old}`);
    const after = await import(`npm:${name}@${mended}`);
    for (const variant of VARIANTS.filter(({ scale }) => scales.includes(scale))) {
      await t.step(variant.name, async () => {
        const testOld = () => test(before, variant);
        await onPerfectClock(testOld);
        const { message } = await assertFinds(testOld, broken, options);
        const [, replay] = message.match(/replay: "(.*?)"/);
        await assertFinds(testOld, broken, { ...options, replay });
        await simulate(() => test(after, variant), options);
      });
    }
  });
}

/**
 * Correct code, which `simulate` must pass 1,000 times at each scale. The test also gets a `choice`,
 * which is `right`. With `wrong` in its place it must fail, which shows that its assertion can.
 */
export function correctUse({ name, version, holds, right, wrong, broken, test }) {
  Deno.test(`${name} ${version}: ${holds}`, async (t) => {
    const exports = await import(`npm:${name}@${version}`);
    // One variant for each scale and each sleep, since all four would take twice as long.
    for (const variant of [VARIANTS.at(0), VARIANTS.at(-1)]) {
      await t.step(variant.name, async () => {
        await simulate(() => test(exports, { ...variant, choice: right }), { runs: 1000 });
        await assertFinds(() => test(exports, { ...variant, choice: wrong }), broken);
      });
    }
  });
}

/** Wraps `work`, and keeps in `most` the greatest number of its calls that ran at once. */
export function counted(work) {
  let running = 0;
  async function call(...args) {
    call.most = Math.max(call.most, ++running);
    try {
      return await work(...args);
    } finally {
      running--;
    }
  }
  call.most = 0;
  return call;
}
