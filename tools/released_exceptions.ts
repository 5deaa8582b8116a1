// Every way in which a release's tests are not run as they were written. A test may be left out only
// if it asserts a wrong result, or if it uses internals and today's tests keep its behaviour. Where
// only some lines use internals, those lines are replaced and the rest of the test runs.

import type { Release } from "./checkout.ts";

export interface Exception {
  /** A file or folder. With neither `tests` nor `replace`, all of it is left out. */
  path: string;
  why: string;
  /** The names of the tests to leave out. */
  tests?: RegExp;
  /** Text to replace. It must be found. */
  replace?: [from: RegExp, to: string][];
}

const INTERNALS = "it uses internals";
const IMPORT_OF_INTERNALS = /^ *import \{ (schedulerOf|rulesOf) \}.*\n/m;
const ASSERTION_ON_INTERNALS = /^ *assert\.\w+\((schedulerOf|rulesOf)\(.*\n/m;
const MARKS: [RegExp, string] = [/helpers\/marks/, "helpers/keys"];

const IN_ALL: Exception[] = [
  { path: "tests/std", why: "it needs JSR" },
  { path: "tests/handoff", why: "it needs PostgreSQL" },
  { path: "tests/package", why: "it needs a package build" },
  { path: "tests/testing/assert_wheel_valid_test.ts", why: INTERNALS },
  {
    path: "tests/edge/shutdown_on_signal_test.ts",
    why: "they assert that a save is cut at 500 ms, with grace to spare",
    tests: /debounced save of 3600000 ms|fails after the stop has given up/,
  },
];

const IN_FIRST_TWO: Exception[] = [
  ...IN_ALL,
  {
    path: "tests/core/alarm_test.ts",
    why: "one assertion uses internals",
    replace: [[IMPORT_OF_INTERNALS, ""], [ASSERTION_ON_INTERNALS, ""]],
  },
  {
    path: "tests/core/real_clock_test.ts",
    why: "one test fails by chance, if a tick ends just after it has set its first timer",
    replace: [[/setTimeout\(\(\) => log\.push\("host"\)\)/, 'log.push("first") && $&']],
  },
  {
    path: "tests/testing/install_test.ts",
    why: "that test, and one assertion of another, use internals",
    tests: /keeps its ref/,
    replace: [[IMPORT_OF_INTERNALS, ""], [ASSERTION_ON_INTERNALS, ""]],
  },
];

export const EXCEPTIONS: Record<Release, Exception[]> = {
  e0e0fc9: [
    ...IN_FIRST_TWO,
    {
      path: "tests/core/alarm_test.ts",
      why: "it counts the wake-ups of a cascade, and a diff of its long lists would exhaust memory",
      replace: [
        [/rings < 11/, "rings < 20"],
        [/assert\.deepEqual\((.*), expected\)/g, "assert.ok(String($1) === String(expected))"],
      ],
    },
    {
      path: "tests/async/cleanup_test.ts",
      // One that is not disposed of must stay: a test of ad3fa9e shows that its waiter would hang.
      why: "it counts Sleeps through internals, so weak references count them, once disposed of",
      replace: [
        [IMPORT_OF_INTERNALS, ""],
        [
          /, \{ shutdownListeners \} = schedulerOf\(wheel\);/,
          `, abandoned = [];
          const shutdownListeners = {
            get size() { return 1 + abandoned.filter((ref) => ref.deref()).length; },
          };`,
        ],
        [
          /new Sleep\(undefined, \{ wheel \}\)\.wait\(\);/,
          `{
            using sleep = new Sleep(undefined, { wheel });
            abandoned.push(new WeakRef(sleep), new WeakRef(sleep.wait()));
          }`,
        ],
      ],
    },
    {
      path: "tests/core/calendar_test.ts",
      why: "a later `undefined` ends a schedule, as docs/upgrading.md says",
      tests: /next gives no date/,
    },
    {
      path: "tests/core/model_test.ts",
      why: "its model takes rounding to a tick for a missed period; the next release's runs",
      tests: /at (0.1|1|5|1000) ms a tick/,
    },
  ],
  ad3fa9e: [
    ...IN_FIRST_TWO,
    {
      path: "tests/testing/host_fidelity_test.ts",
      why:
        "it expects a function to be fake that, on Deno 2.9, is also a global saved before the install",
      replace: [[/import \* as nodeTimers/, "import nodeTimers"]],
    },
    {
      path: "tests/testing/diagnosis_test.ts",
      why: "it has a test that a seed's numbers fail, and expects a perfect clock to be blamed",
      replace: [
        [
          /it fails on a perfect clock too/,
          "the numbers that random() gives under this seed matter",
        ],
      ],
    },
    { path: "tests/core/host_alarm_test.ts", why: INTERNALS },
    { path: "tests/imports_test.ts", why: "it is about the layout of the internals" },
    {
      path: "tests/core/coarse_test.ts",
      why: "they are about when and where timers are filed, which is internal",
      tests: /asks nothing of the rules|leaves the timer in its slot|files only so many/,
      replace: [[IMPORT_OF_INTERNALS, ""]],
    },
  ],
  "0eede11": [
    ...IN_ALL,
    { path: "tests/imports_test.ts", why: "it is about the layout of the internals" },
    { path: "tests/core/levels_test.ts", why: INTERNALS },
    {
      path: "tests/core/backlog_test.ts",
      why: "they are about the doubling of host timers, which is internal",
      tests: /twice as many|in order of time|batch was full|cannot resume/,
      replace: [[/^import \{ holdsBack .*\n/m, ""], [
        /internal\/helpers\/marks/,
        "async/held_timeouts",
      ]],
    },
    {
      path: "tests/support/played_host.ts",
      why: INTERNALS,
      replace: [[/ring, backlog\)/, "ring)"]],
    },
    { path: "tests/core/host_alarm_test.ts", why: INTERNALS, tests: /backlog|told to go on/ },
    {
      path: "tests/core/seam_test.ts",
      why: INTERNALS,
      replace: [[
        /^import \{ isOfOtherFakes, markAsTimeout, /m,
        `import { markAsTimeout } from "../../async/held_timeouts.ts";
        const isOfOtherFakes = (timeline) => timeline.isOtherFakes === true;
        import { `,
      ], MARKS],
    },
    {
      path: "tests/core/shutdown_firing_test.ts",
      why: INTERNALS,
      tests: /hears of late calls/,
      replace: [[/^import .*late_calls.*\n/m, ""], MARKS],
    },
    {
      path: "tests/testing/reorder_test.ts",
      why: "it expects a late `setTimeout` to be called an alarm",
      replace: [[/3 faults: the alarm for 20 rang/, "3 faults: the setTimeout for 20 rang"]],
    },
  ],
};
