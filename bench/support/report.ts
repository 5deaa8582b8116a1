/** Prints the head of a Markdown table, and returns the function that prints a row. */
export function table(
  title: string,
  ...columns: string[]
): (...cells: (string | number)[]) => void {
  const row = (...cells: (string | number)[]): void => {
    console.log(
      `| ${cells.map((cell) => typeof cell === "number" ? figure(cell) : cell).join(" | ")} |`,
    );
  };
  console.log(`\n### ${title}\n`);
  row(...columns);
  row(...columns.map(() => "---"));
  return row;
}

/** Three significant digits, or more for a whole number of thousands. */
export function figure(value: number): string {
  const digits = Math.abs(value) >= 100
    ? { maximumFractionDigits: 0 }
    : { maximumSignificantDigits: 3 };
  return value.toLocaleString("en", digits);
}

/** How many times as long the first takes. */
export function times(slower: { ns: number }, faster: { ns: number }): string {
  return `${figure(slower.ns / faster.ns)}×`;
}

/** Measures each name in turn, several times over, and gives the median of each. */
export async function inRounds<Name extends string, Result extends { ns: number }>(
  rounds: number,
  names: readonly Name[],
  measure: (name: Name) => Promise<Result>,
): Promise<Record<Name, Result>> {
  const results: Result[][] = names.map(() => []), medians = {} as Record<Name, Result>;
  for (let round = 0; round < rounds; round++) {
    for (const [i, name] of names.entries()) results[i].push(await measure(name));
  }
  names.forEach((name, i) => medians[name] = results[i].sort((a, b) => a.ns - b.ns)[rounds >> 1]);
  return medians;
}
