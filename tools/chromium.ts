// Runs the module named by the argument in headless Chromium, and prints the first line that it logs.
// Chromium is the one that CHROMIUM names, or the one on PATH.

// deno-lint-ignore no-import-prefix -- in the import map, every user of the project would download it
import { chromium } from "npm:playwright-core@1.66.1";
import { command } from "./runtimes.ts";

const browser = await chromium.launch({
  executablePath: Deno.env.get("CHROMIUM") ?? await command(["which", "chromium"]),
  args: ["--disable-gpu", "--disable-quic"],
});
try {
  const page = await browser.newPage();
  const thrown = new Promise<never>((_, reject) => page.on("pageerror", reject));
  const logged = page.waitForEvent("console", { timeout: 120_000 });
  const added = page.addScriptTag({
    type: "module",
    content: await Deno.readTextFile(Deno.args[0]),
  });
  const [message] = await Promise.race([thrown, Promise.all([logged, added])]);
  console.log(message.text());
} finally {
  await browser.close();
}
