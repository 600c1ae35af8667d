import { hex } from '../../support/table.ts';
import type { Clock } from './clock.ts';
import type { RegisterFile, RegisterState } from './register-file.ts';

export interface Diagnostic {
  /** `rule`: the firmware did what a datasheet forbids. `unmodelled`: the emulator lacks what it used. */
  readonly kind: 'rule' | 'unmodelled';
  /** A stable name in kebab case, such as `write-to-read-only`. */
  readonly rule: string;
  readonly part: string;
  readonly message: string;
  /** The firmware's `file:line`, where that is known. */
  readonly place: string | null;
  readonly timeNs: number;
  /** How often the same part, rule and place came up. */
  count: number;
}

/** Past this, repeats of a part's rule are folded together whatever they say, so memory stays flat. */
const MAX_DISTINCT = 1000;

/** Collects what models have to say about the firmware. Listeners hear each finding once. */
export class Diagnostics {
  /** Whoever runs the firmware sets this. */
  locate: () => string | null = () => null;
  /** Every model's, whether it is on the bus or behind MDIO, I2C or SPI. */
  readonly registerFiles: RegisterFile[] = [];
  /** Hears of each write to one of them before it takes effect, and of each read after. */
  onRegister: ((file: RegisterFile, state: RegisterState, isWrite: boolean, value: number) => void) | null = null;
  private readonly found = new Map<string, Diagnostic>();
  private readonly listeners: ((diagnostic: Diagnostic) => void)[] = [];

  constructor(private readonly clock: Clock) {}

  get all(): Diagnostic[] {
    return [...this.found.values()];
  }

  listen(listener: (diagnostic: Diagnostic) => void): void {
    this.listeners.push(listener);
  }

  violation(part: string, rule: string, message: string, place: string | null = this.locate()): void {
    this.report({ kind: 'rule', rule, part, message, place, timeNs: this.clock.now, count: 1 });
  }

  /** Findings about different `subject`s stay apart, even if one line causes them all. */
  unmodelled(part: string, message: string, subject: string = ''): void {
    const place = this.locate();
    const timeNs = this.clock.now;
    this.report({ kind: 'unmodelled', rule: 'not-modelled', part, message, place, timeNs, count: 1 }, subject);
  }

  /** Gives an action for later, whose findings are blamed on the line that the firmware is at now. */
  fromHere(action: () => void): () => void {
    const place = this.locate();
    return (): void => {
      const { locate } = this;
      this.locate = (): string | null => place;
      try {
        action();
      } finally {
        this.locate = locate;
      }
    };
  }

  private report(diagnostic: Diagnostic, subject: string = ''): void {
    const where = this.found.size < MAX_DISTINCT ? `${subject} ${diagnostic.place ?? diagnostic.message}` : '';
    const key = `${diagnostic.part} ${diagnostic.rule} ${where}`;
    const earlier = this.found.get(key);
    if (earlier) {
      earlier.count++;
      return;
    }
    this.found.set(key, diagnostic);
    for (const listener of this.listeners) listener(diagnostic);
  }
}

export { hex };
