/** What the command line says besides the names of sections. */
export interface Flags {
  /** `--chart`: the `core` section also draws the README's chart. */
  chart: boolean;
  /** `--against=<commit>`: what `instructions` compares with, in place of the last release. */
  against: string | undefined;
  /** The words after a leading `instructions`: it counts only the cases that have one of them in their name. */
  words: string[];
}
