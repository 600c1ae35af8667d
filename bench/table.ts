/** Prints a row of a benchmark's table: its name, and then figures. */
export function printRow(name: string, cells: readonly string[], width: number = 14): void {
  console.log(name.padEnd(28) + cells.map((cell) => cell.padStart(width)).join(''));
}
