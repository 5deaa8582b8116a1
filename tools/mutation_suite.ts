// The tests that each mutant must pass, in one module and with the slow ones last. Most mutants then
// fail within the first second.

import "../tests/core/firing_order_test.ts";
import "../tests/core/stop_reset_test.ts";
import "../tests/core/arguments_test.ts";
import "../tests/core/shutdown_firing_test.ts";
import "../tests/core/dropped_ticks_test.ts";
import "../tests/core/errors_test.ts";
import "../tests/core/every_test.ts";
import "../tests/core/calendar_test.ts";
import "../tests/core/options_test.ts";
import "../tests/core/late_timers_test.ts";
import "../tests/core/failing_alarm_test.ts";
import "../tests/core/host_alarm_test.ts";
import "../tests/core/coarse_test.ts";
import "../tests/core/other_fakes_test.ts";
import "../tests/async/sleep_test.ts";
import "../tests/async/timeout_signal_test.ts";
import "../tests/core/range_test.ts";
import "../tests/core/alarm_test.ts";
import "../tests/core/real_clock_test.ts";
import "../tests/testing/install_test.ts";
import "../tests/testing/sinon_test.ts";
import "../tests/core/context_test.ts";
import "../tests/core/rough_host_test.ts";
import "../tests/core/coarse_model_test.ts";
import "../tests/core/timelines_test.ts";
import "../tests/core/process_test.ts";
import "../tests/core/model_test.ts";
