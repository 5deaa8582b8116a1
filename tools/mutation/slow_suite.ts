// The tests for a mutant that has passed the quick suite, with the slowest last.

import "../../tests/core/other_fakes_test.ts";
import "../../tests/core/many_fake_timers_test.ts";
import "../../tests/core/coarse_test.ts";
import "../../tests/core/late_timers_test.ts";
import "../../tests/async/stall_test.ts";
import "../../tests/core/real_clock_test.ts";
import "../../tests/core/context_test.ts";
import "../../tests/testing/install_test.ts";
import "../../tests/testing/resume_test.ts";
import "../../tests/testing/sinon_test.ts";
import "../../tests/core/linger_test.ts";
import "../../tests/core/rough_host_test.ts";
import "../../tests/core/coarse_model_test.ts";
import "../../tests/core/timelines_test.ts";
import "../../tests/core/process_test.ts";
import "../../tests/async/judge_test.ts";
import "../../tests/async/hosts_test.ts";
import "../../tests/core/model_test.ts";
