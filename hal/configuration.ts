let given: unknown = null;

/** The loader calls this before it runs the board's and the app's top levels. */
export function setConfiguration(value: unknown): void {
  given = value;
}

/** What `--config` or a scenario gave this build, already checked, or null. Build time only. */
export function configuration(): unknown {
  return given;
}
