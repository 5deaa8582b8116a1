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

/** A figure beside its floor. */
export function atLeast(value: number, target: number, unit = "×"): string {
  return `${figure(value)}${unit} (${value >= target ? "" : "**missed** "}≥ ${figure(target)})`;
}

/** A figure beside its ceiling. */
export function atMost(value: number, target: number, unit = "×"): string {
  return `${figure(value)}${unit} (${value <= target ? "" : "**missed** "}≤ ${figure(target)})`;
}
