// A board's drivers as a C library. docs/porting.md says what it looks like.

import type { Platform } from '../../hal/platform.ts';
import { InputError } from '../../support/input-error.ts';
import { type Instance, Solver } from '../analyse/solver.ts';
import { Names } from '../emit/names.ts';
import { Unit } from '../emit/unit.ts';
import { I32 } from '../ir/range.ts';
import { integers, isConstant } from '../ir/value.ts';
import { LIBRARY, Templates } from '../lower/templates.ts';
import { routinesOf } from '../passes/routines.ts';
import { checkProgram } from '../program/check.ts';
import type { ProgramOptions } from '../program/load.ts';
import { nameInImage, packagePath, realPaths } from '../program/paths.ts';
import { type Snapshot, takeSnapshot } from '../program/snapshot.ts';
import type ts from '../program/typescript.js';
import { asColdCode } from '../program/warm-up.ts';
import { type Driver, Drivers } from './drivers.ts';
import { addEntry, type Entry, rootsOf } from './entries.ts';
import { type Member, Members } from './members.ts';
import { Shapes } from './shapes.ts';
import { fixedFile, libraryText } from './text.ts';
import { Wrappers } from './wrappers.ts';

export interface LibraryOptions {
  /** The absolute path of a board file. */
  readonly board: string;
  /** An identifier, which names the files. */
  readonly name: string;
  /** Names of parts. With none, the library has all the board's drivers. */
  readonly parts: readonly string[];
  /** Drops the checks that a value fits its variable. */
  readonly release?: boolean;
}

export interface Library {
  /** By name. */
  readonly files: Readonly<Record<string, string>>;
  /** The methods that C cannot call, and why. */
  readonly leftOut: readonly string[];
}

const FIRMWARE = packagePath('compiler/c-export/firmware.ts');

/** What board_hooks.c calls. */
const PLATFORM_MEMBERS = {
  interrupts: ['start', 'enable', 'disable', 'claim', 'complete'],
  timebase: ['start', 'micros'],
  console: ['start', 'write', 'flush'],
} as const;

export function exportLibrary(options: LibraryOptions): Promise<Library> {
  return asColdCode(async () => {
    const paths = realPaths({ app: FIRMWARE, board: options.board });
    const checked = checkProgram(paths, LIBRARY);
    return new Exporter(options, paths, checked, await takeSnapshot(paths, checked, LIBRARY)).library();
  });
}

class Exporter {
  private readonly drivers: Drivers;
  private readonly templates: Templates;
  private readonly firmware: typeof import('./firmware.ts');
  private readonly platform: Driver[];

  constructor(
    private readonly options: LibraryOptions,
    private readonly paths: ProgramOptions,
    private readonly checked: ts.Program,
    private readonly snapshot: Snapshot,
  ) {
    this.drivers = new Drivers(checked, snapshot);
    this.firmware = snapshot.modules.get(FIRMWARE) as unknown as Exporter['firmware'];
    // The drivers get their time and interrupts from the hooks, which may in turn call the board's own platform.
    const hal = snapshot.modules.get(packagePath('hal/platform.ts')) as { platform: Platform };
    this.platform = Object.entries(PLATFORM_MEMBERS).map(([role, members]) => ({
      name: `tsfw_${role}`,
      object: hal.platform[role as keyof Platform],
      members,
    }));
    hal.platform = this.firmware.hooks;
    this.templates = new Templates({ ...snapshot, unprobed: [] }, null);
  }

  library(): Library {
    const { name, parts } = this.options;
    const chosen =
      parts.length > 0 ? this.drivers.withBuses(parts.map((part) => this.find(part))) : this.drivers.ofBoard();
    // One object must not have two copies, each with a state of its own.
    const held = this.drivers.reach(chosen);
    const hasPlatform = this.platform.some(({ object }) => held.has(object));
    const timers = { name, object: this.firmware.timers };
    const { header, source, leftOut } = this.translate([...chosen, timers], hasPlatform ? this.platform : []);
    const platform = hasPlatform
      ? `/* The board's platform is in ${name}.c. */\n#include <stdint.h>\n`
      : this.translate([], this.platform).source;
    const files = {
      [`${name}.h`]: header,
      [`${name}.c`]: source,
      'tsfw_hooks.h': fixedFile('tsfw_hooks.h'),
      'board_hooks.c': fixedFile('board_hooks.c'),
      'board_platform.c': platform,
    };
    return { files, leftOut };
  }

  private find(part: string): Driver {
    const driver = this.drivers.find(part);
    if (driver) return driver;
    throw new InputError(`Board ${this.snapshot.program.board.name} makes no driver for part "${part}".`, {
      hint: 'In the board file, put an object of its class in a variable with the name of the part. Or use --format header,svd,dts.',
    });
  }

  private translate(drivers: Driver[], platform: Driver[]): ReturnType<typeof libraryText> & Pick<Library, 'leftOut'> {
    const { name } = this.options;
    const checker = this.checked.getTypeChecker();
    const shapes = new Shapes(checker, this.drivers, name);
    const members = new Members(checker, this.drivers, shapes);
    members.add(drivers);
    for (const one of platform) members.add([one]);
    const { leftOut } = members;
    const { solver, handler, entries: all } = this.analyse(members.list, leftOut);
    const isIdle = ({ member, call }: Entry): boolean =>
      member.driver === this.firmware.timers && isConstant(call.instance.result.value);
    const entries = all.filter((entry) => !isIdle(entry));

    const instances = [handler, ...entries.flatMap(rootsOf)];
    const routines = routinesOf(solver, { all: instances, interrupt: handler }, 'library');
    const names = new Names();
    const constants = [...shapes.definitions.values()]
      .flat()
      .flatMap((line) => line.match(/\b[A-Z]\w+|\w+_t\b/g) ?? []);
    for (const taken of new Set([...entries.map(({ member }) => member.name), ...constants])) names.claim(taken);
    const unit = new Unit(solver, routines, (path) => nameInImage(path, this.paths.board), true, names);
    unit.add(...routines);
    const wrappers = new Wrappers(
      solver,
      unit,
      new Map(instances.map((instance, index) => [instance, routines[index]])),
    );
    const board = this.snapshot.program.board.name;
    const types = shapes.definitions;
    return { ...libraryText({ name, board, unit, wrappers, entries, handler: routines[0], types, leftOut }), leftOut };
  }

  /** A public method may be meant for build time. The compiler refuses it, and it is left out. */
  private analyse(members: readonly Member[], leftOut: string[]): Analysis {
    try {
      return this.solve(members);
    } catch (error) {
      if (!(error instanceof InputError) || members.length === 0) throw error;
      // The shortest list that is refused ends with a member to blame.
      let [accepted, refused, refusal] = [0, members.length, error];
      while (refused - accepted > 1) {
        const middle = (accepted + refused) >> 1;
        try {
          this.solve(members.slice(0, middle));
          accepted = middle;
        } catch (earlier) {
          if (!(earlier instanceof InputError)) throw earlier;
          [refused, refusal] = [middle, earlier];
        }
      }
      leftOut.push(`${members[accepted].name}: ${refusal.message.split('\n')[0].replace(`${refusal.place}  `, '')}`);
      return this.analyse(members.toSpliced(accepted, 1), leftOut);
    }
  }

  private solve(members: readonly Member[]): Analysis {
    const { templates } = this;
    const solver = new Solver(templates, this.options.release ?? false);
    const handleLine = templates.heap.ref(this.firmware.handleLine, 'handleLine');
    const start = { path: FIRMWARE, line: 1, column: 1 };
    const handler = solver.addRoot(templates.of(handleLine, handleLine.name, start), [integers('number', I32)]);
    const entries = members.map((member) => addEntry(solver, member));
    solver.solve();
    return { solver, handler, entries };
  }
}

interface Analysis {
  readonly solver: Solver;
  readonly handler: Instance;
  readonly entries: readonly Entry[];
}
