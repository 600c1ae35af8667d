import type { Elf } from '../../support/elf/index.ts';
import type { Cpu } from '../cpus/cpu.ts';
import { type Diagnostics, hex } from '../kernel/diagnostics.ts';
import type { Site } from './ranges.ts';

/** Matches helpers such as `memcpy`, whose accesses are reported at their caller's line. */
const LIBRARY =
  /^(compiler\/runtime\/(string|cache)\.c|compiler\/runtime\/library\.ts|hal\/(bytes|ring|register-block)\.ts|(.*\/)?board_hooks\.c):/;

/** Finds the firmware's source line for what an image does. */
export class Reporter {
  private cpu: Pick<Cpu, 'pc'> = { pc: 0 };
  /** The latest call from outside the library. Only a checked or traced run knows it. */
  private caller: Site | null = null;
  private readonly isLibraryAt = new Map<Site, boolean>();

  constructor(
    private readonly elf: Elf,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** Where the CPU is, or inside the library, where it was called from. */
  get site(): Site {
    const { pc } = this.cpu;
    return this.caller !== null && this.isLibrary(pc) ? this.caller : pc;
  }

  follow(cpu: Cpu): void {
    this.cpu = cpu;
    cpu.onCall = (address: number): void => {
      if (!this.isLibrary(address)) this.caller = address;
    };
  }

  /** `file:line`, or without debug information, the function and the address. */
  name(site: Site): string {
    const source = this.elf.callerLineAt(site);
    return source ? `${source.file}:${source.line}` : `${this.elf.functionAt(site)?.name ?? 'address'} ${hex(site)}`;
  }

  report(part: string, rule: string, message: string, site: Site = this.site): void {
    this.diagnostics.violation(part, rule, message, this.name(site));
  }

  private isLibrary(site: Site): boolean {
    let isLibrary = this.isLibraryAt.get(site);
    if (isLibrary === undefined) {
      isLibrary = LIBRARY.test(this.name(site));
      this.isLibraryAt.set(site, isLibrary);
    }
    return isLibrary;
  }
}
