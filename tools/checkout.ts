// Gets the files of the released commit out of git history.

import { command } from "./runtimes.ts";

/** The commit that programs have been written against. */
export const RELEASED = "e0e0fc9";

/** Unpacks `paths` of the released commit, or all of it, into a new temporary folder. */
export async function checkOutRelease(...paths: string[]): Promise<string> {
  await command(["git", "cat-file", "-e", `${RELEASED}^{commit}`]).catch((cause) => {
    const advice = "Use a full clone, or run `git fetch --unshallow`";
    throw new Error(`The released commit ${RELEASED} is not in git history. ${advice}`, { cause });
  });
  const dir = await Deno.makeTempDir({ prefix: "tickwheel-release-" });
  addEventListener("unload", () => Deno.removeSync(dir, { recursive: true }));
  await command(["git", "archive", "--output", `${dir}/files.tar`, RELEASED, ...paths]);
  await command(["tar", "-xf", "files.tar"], dir);
  return dir;
}
