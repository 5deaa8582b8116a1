// Gets the files of a released commit out of git history.

import { command } from "./runtimes.ts";

/** The commits that programs have been written against, oldest first. */
export const RELEASES = ["e0e0fc9", "ad3fa9e", "0eede11"] as const;

export type Release = typeof RELEASES[number];

export const LAST_RELEASE: Release = RELEASES[RELEASES.length - 1];

/**
 * Unpacks `paths` of a release, or all of it, into a temporary folder that lasts until the process
 * ends. Any other commit will do too.
 */
export async function checkOutRelease(
  release: string = LAST_RELEASE,
  paths: string[] = [],
): Promise<string> {
  await command(["git", "cat-file", "-e", `${release}^{commit}`]).catch((cause) => {
    const advice = "Use a full clone, or run `git fetch --unshallow`";
    throw new Error(`The commit ${release} is not in git history. ${advice}`, { cause });
  });
  const dir = await Deno.makeTempDir({ prefix: "tickwheel-release-" });
  addEventListener("unload", () => Deno.removeSync(dir, { recursive: true }));
  await command(["git", "archive", "--output", `${dir}/files.tar`, release, ...paths]);
  await command(["tar", "-xf", "files.tar"], dir);
  return dir;
}
