// Finds the driver objects that a board file made, and the classes that they are of.

import type { PartDescription } from '../../hal/board.ts';
import { reachable } from '../ir/walk.ts';
import { sourcesOf } from '../program/check.ts';
import { isInPackage, packagePath } from '../program/paths.ts';
import type { Snapshot } from '../program/snapshot.ts';
import ts from '../program/typescript.js';

export interface Driver {
  /** What its functions' names begin with. */
  readonly name: string;
  /** One driver, or an array of like ones. */
  readonly object: object;
  /** If given, no other members are exported. */
  readonly members?: readonly string[];
}

function objectsIn(holder: object): object[] {
  if (ArrayBuffer.isView(holder)) return [];
  return Object.values(holder).filter((value) => typeof value === 'object' && value !== null);
}

export class Drivers {
  /** The top-level variables of the board's own files that hold drivers. */
  readonly named: Driver[];
  private readonly classes = new Map<unknown, ts.ClassDeclaration>();
  private readonly all: object[];

  constructor(
    checked: ts.Program,
    private readonly snapshot: Snapshot,
  ) {
    for (const file of sourcesOf(checked)) {
      for (const declaration of file.statements.filter(ts.isClassDeclaration)) {
        this.classes.set(snapshot.modules.get(file.fileName)?.[declaration.name?.text ?? ''], declaration);
      }
    }
    const scopes = [...snapshot.modules].filter(([path]) => !isInPackage(path, 'hal', 'firmware', 'compiler'));
    // A board's `ethernetSwitch` only presents its other drivers to the firmware's bridge.
    const variables = scopes
      .flatMap(([, scope]) => Object.entries(scope))
      .filter(([name]) => name !== 'ethernetSwitch');
    this.named = variables.flatMap(([name, object]) => (this.isDriver(object) ? { name, object } : []));
    const roots = scopes.flatMap(([, scope]) => objectsIn(scope));
    this.all = [...reachable(roots, objectsIn)].filter((object) => this.isDriver(object));
  }

  classOf(object: object): ts.ClassDeclaration | undefined {
    return this.classes.get(object.constructor);
  }

  constructorOf(declaration: ts.Node | undefined): (new () => object) | undefined {
    return [...this.classes].find(([, other]) => other === declaration)?.[0] as (new () => object) | undefined;
  }

  /** An object of a firmware class. The HAL's register blocks and rings, and their heirs, are a driver's tools. */
  isDriver(value: unknown): value is object {
    if (typeof value !== 'object' || value === null || !this.classOf(value)) return false;
    for (let at = Object.getPrototypeOf(value); at !== null; at = Object.getPrototypeOf(at)) {
      const path = this.classOf(at)?.getSourceFile().fileName ?? '';
      if (isInPackage(path, 'hal')) return false;
    }
    return true;
  }

  /** The variable of that name, or else the driver that has the part's kind or its registers. */
  find(name: string): Driver | undefined {
    const part: PartDescription | undefined = this.snapshot.program.board.parts[name];
    const variable = this.named.find((driver) => driver.name === name);
    if (variable || !part) return variable;
    const home = packagePath(`firmware/drivers/${part.kind}/driver.ts`);
    const ofKind = this.all.filter((object) => this.classOf(object)?.getSourceFile().fileName === home);
    const holds = (object: object): boolean =>
      objectsIn(object).some(
        (field) => field === part || (part.base !== undefined && Reflect.get(field, 'base') === part.base),
      );
    const isAddressed = (object: object): boolean =>
      part.address !== undefined && Reflect.get(object, 'address') === part.address;
    const isAlone =
      Object.values(this.snapshot.program.board.parts).filter(({ kind }) => kind === part.kind).length === 1;
    const object =
      ofKind.find((one) => holds(one) || isAddressed(one)) ?? (isAlone ? ofKind[0] : undefined) ?? this.all.find(holds);
    return object && { name, object };
  }

  /** Each part's driver, and what else the board's files name or list under `ethernet`. */
  ofBoard(): Driver[] {
    const parts = Object.keys(this.snapshot.program.board.parts).flatMap((name) => this.find(name) ?? []);
    const lists = [...this.snapshot.modules.values()].map(({ ethernet }) => ethernet).filter(Array.isArray);
    const ports = (lists.at(-1) ?? []).flatMap((port, index) =>
      Object.entries(port).flatMap(([role, object]) =>
        this.isDriver(object) ? { name: `port${index}_${role}`, object } : [],
      ),
    );
    return [...parts, ...this.named, ...ports];
  }

  /** These, and the board's drivers that they work through and so need started: an EEPROM's bus, or a PHY's MAC. */
  withBuses(drivers: readonly Driver[]): Driver[] {
    const used = this.reach(drivers);
    const isUsed = ({ object }: Driver): boolean =>
      [object, ...objectsIn(object)].some((one) => used.has(one) && this.isDriver(one));
    return [...drivers, ...this.named.filter(isUsed)];
  }

  reach(drivers: readonly Driver[]): Set<object> {
    return reachable(
      drivers.map(({ object }) => object),
      objectsIn,
    );
  }
}
