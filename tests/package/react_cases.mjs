// `react_test.ts` runs this under Vitest, in its jsdom environment.

import { cleanup, render, screen, waitFor } from "@testing-library/react";
import userEvent from "@testing-library/user-event";
import { createElement as h, useEffect, useState } from "react";
import { afterEach, beforeEach, expect, test } from "vitest";
import { FakeClock } from "@tickwheel/tickwheel/testing";

const DEBOUNCE_MS = 300;
const REPLY_MS = 50;
const FADE_MS = 200;

function Fade({ children }) {
  const [opacity, setOpacity] = useState(0);
  useEffect(() => {
    const began = performance.now();
    let frame = requestAnimationFrame(function step(stamp) {
      setOpacity(Math.min((stamp - began) / FADE_MS, 1));
      if (stamp - began < FADE_MS) frame = requestAnimationFrame(step);
    });
    return () => cancelAnimationFrame(frame);
  }, []);
  return h("p", { style: { opacity } }, children);
}

function SearchBox({ search }) {
  const [query, setQuery] = useState("");
  const [answer, setAnswer] = useState();
  useEffect(() => {
    if (query === "") return;
    const timeout = setTimeout(() => search(query).then(setAnswer), DEBOUNCE_MS);
    return () => clearTimeout(timeout);
  }, [query, search]);
  const input = h("input", { value: query, onChange: (event) => setQuery(event.target.value) });
  return h("div", null, input, answer && h(Fade, null, answer));
}

let clock;
let installed;

beforeEach(() => {
  clock = new FakeClock();
  installed = clock.install({ fake: "all" });
});

afterEach(() => {
  cleanup();
  installed.uninstall();
});

test("typing into a debounced box searches once, and the answer fades in", async () => {
  const queries = [];
  async function search(query) {
    queries.push(query);
    await new Promise((resolve) => setTimeout(resolve, REPLY_MS));
    return `all on ${query}`;
  }
  render(h(SearchBox, { search }));
  await clock.run(async () => {
    await userEvent.type(screen.getByRole("textbox"), "tick");
    const typedAt = clock.now();
    const answer = await screen.findByText("all on tick");
    expect(clock.now() - typedAt).toBeGreaterThan(DEBOUNCE_MS);
    expect(clock.now() - typedAt).toBeLessThan(DEBOUNCE_MS + REPLY_MS + 5);
    await waitFor(() => expect(answer.style.opacity).toBe("1"));
  });
  expect(queries).toEqual(["tick"]);
});

test("a fade is at each frame where the clock says", async () => {
  render(h(Fade, null, "text"));
  await clock.advanceAsync(100);
  expect(screen.getByText("text").style.opacity).toBe(String(96 / FADE_MS));
  await clock.runAllAsync();
  expect([screen.getByText("text").style.opacity, clock.now()]).toEqual(["1", 208]);
});

test("a frame may be left pending", () => {
  requestAnimationFrame(() => expect.unreachable());
  expect(clock.pending().map(({ kind }) => kind)).toEqual(["requestAnimationFrame"]);
});

test("and the next test's frames still come", async () => {
  expect(await clock.run(() => new Promise(requestAnimationFrame))).toBe(16);
});

test("as do real ones", async () => {
  installed.uninstall();
  expect(await new Promise(requestAnimationFrame)).toBeGreaterThan(0);
});
