/** One logic level, such as an interrupt line. Listeners hear changes only. */
export class Signal {
  level = false;
  private readonly listeners: ((level: boolean) => void)[] = [];

  listen(listener: (level: boolean) => void): void {
    this.listeners.push(listener);
  }

  set(level: boolean): void {
    if (level === this.level) return;
    this.level = level;
    for (const listener of this.listeners) listener(level);
  }

  pulse(): void {
    this.set(true);
    this.set(false);
  }
}
