// The tests that each mutant meets first. They run in one module, and end most mutants at once.

import "../../tests/kernel/engine_test.ts";
import "../../tests/core/firing_order_test.ts";
import "../../tests/core/stop_reset_test.ts";
import "../../tests/core/arguments_test.ts";
import "../../tests/core/shutdown_firing_test.ts";
import "../../tests/core/dropped_ticks_test.ts";
import "../../tests/core/errors_test.ts";
import "../../tests/core/every_test.ts";
import "../../tests/core/calendar_test.ts";
import "../../tests/core/options_test.ts";
import "../../tests/core/failing_alarm_test.ts";
import "../../tests/core/host_alarm_test.ts";
import "../../tests/core/backlog_test.ts";
import "../../tests/core/seam_test.ts";
import "../../tests/core/parked_test.ts";
import "../../tests/core/busy_coarse_test.ts";
import "../../tests/core/range_test.ts";
import "../../tests/core/alarm_test.ts";
import "../../tests/async/sleep_test.ts";
import "../../tests/async/timeout_signal_test.ts";
import "../../tests/async/debounce_test.ts";
