let given: unknown = null;
let isTaken = false;

/** The loader calls this before it runs the board's and the app's top levels. */
export function setConfiguration(value: unknown): void {
  given = value;
}

/** What `--config` or a scenario gave this build, already checked, or null. Build time only. */
export function configuration(): unknown {
  isTaken = true;
  return given;
}

/** Tells the loader that there is a configuration, and no top level has asked for it. */
export function isConfigurationIgnored(): boolean {
  return given !== null && !isTaken;
}
