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

type Measure<Name, Result> = (name: Name) => Promise<Result>;

/** Measures one name after another, several times over, and gives the median of each. */
export function inRounds<Name extends string, Result extends { ns: number }>(
  rounds: number,
  names: readonly Name[],
  measure: Measure<Name, Result>,
): Promise<Record<Name, Result>> {
  return mediansOf(rounds, names, async () => {
    const results: Result[] = [];
    for (const name of names) results.push(await measure(name));
    return results;
  });
}

/** The same, but with all names at once. It is for processes that take turns, or are mostly idle. */
export function sideBySide<Name extends string, Result extends { ns: number }>(
  rounds: number,
  names: readonly Name[],
  measure: Measure<Name, Result>,
): Promise<Record<Name, Result>> {
  return mediansOf(rounds, names, () => Promise.all(names.map((name) => measure(name))));
}

async function mediansOf<Name extends string, Result extends { ns: number }>(
  rounds: number,
  names: readonly Name[],
  measureAll: () => Promise<Result[]>,
): Promise<Record<Name, Result>> {
  const results: Result[][] = [], medians = {} as Record<Name, Result>;
  while (results.length < rounds) results.push(await measureAll());
  names.forEach((name, i) => {
    medians[name] = results.map((round) => round[i]).sort((a, b) => a.ns - b.ns)[rounds >> 1];
  });
  return medians;
}
