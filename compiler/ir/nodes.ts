// The intermediate form. Lowering makes a template of each function, in which only constants have a `value`.
// Specialising makes a copy for each use, in which every node has one, and the later passes rewrite those copies.

import type { Blueprint } from '../heap.ts';
import type { Place, Refusal } from '../refusal.ts';
import type { TrapCause } from '../traps.ts';
import type { MathName } from './math.ts';
import type { ArithmeticOperator, Range } from './range.ts';
import type { Placement, PromiseUse, TaskFrame } from './tasks.ts';
import type { Value } from './value.ts';

export interface Variable {
  readonly name: string;
  /** Made by the compiler, so it may be merged into its use. */
  readonly temporary: boolean;
}

/** What a declared type lets a variable hold. */
export interface Declared extends Range {
  readonly name: string;
  readonly nullable: boolean;
  /** It is `f64`, and the range is that of the integers which it holds exactly. */
  readonly isFloat?: boolean;
  /** Nobody wrote the type down, so it also takes an `f64`. */
  readonly isInferred?: boolean;
}

// Prefixes for fields that no object has in JavaScript. They make each question about an object's class a field
// like any other, which folds to a constant or is stored only where objects of several classes meet. The NUL keeps
// them apart from the program's own keys.

/** Before a property's name: the function that reads it. */
export const GETTER = '\0get:';
/** Before a property's name: the function that writes it. */
export const SETTER = '\0set:';
/** Before the number of a class on the heap: whether the object is one. */
export const INSTANCE_OF = '\0is:';
/** Of a class: the function that `instanceof` calls. */
export const HAS_INSTANCE = '\0has-instance';
/** Before a function's number and a member: what `super` reaches in that function. */
export const SUPER = '\0super:';
/** Before a method's name: true, or a refusal unless the object has JavaScript's own. */
export const BUILT_IN = '\0built-in:';
/** Of a class: the function that fills a new object. */
export const CONSTRUCT = '\0construct';
/** Of a closure: its function, which takes the closure as its receiver. */
export const CODE = '\0code';

/** Given the operand of a `new`, and the place to blame. */
export type BlueprintOf = (given: Value, at: Place) => Blueprint;

/** Marks the few functions that are treated specially. No pass knows a function by its name. */
export type Role = 'main' | 'first task' | 'clock' | 'printer' | 'reducer' | 'backward search';

export type Comparison = '<' | '<=' | '>' | '>=' | '===' | '==';

interface ElementAccess {
  readonly volatile?: boolean;
  /** A byte at a constant distance from an even address. */
  readonly isFromEven?: boolean;
  /** That byte and the next, as the CPU takes a halfword. */
  readonly isHalf?: boolean;
}

/** Of a call that gives a promise. */
interface TaskCall {
  readonly use?: PromiseUse;
  readonly placement?: Placement;
  /** Its frame may still be in use, which is checked. */
  readonly isClaimed?: boolean;
}

/** The comments name the operands. They are evaluated in order, except as `and`, `or` and `cond` decide. */
export type Operation =
  | { readonly is: 'const'; readonly label?: string }
  | { readonly is: 'local'; readonly variable: Variable }
  /** value. Like `set` and `store`, it yields nothing. `isUnset`: the undefined of a declaration with no value. */
  | { readonly is: 'assign'; readonly variable: Variable; readonly isUnset?: boolean }
  /** object. A module's variables are the fields of an object that stands for the module. */
  | { readonly is: 'get'; readonly name: string; readonly declared?: Declared; readonly volatile?: boolean }
  /** object, value. `isInitial`, here and for `store`: it fills a new value, which the stored one will outlive. */
  | { readonly is: 'set'; readonly name: string; readonly isInitial?: boolean; readonly volatile?: boolean }
  /** array, index. `isAdjacent`: one of several bytes that are put together. `isIterated`: it cannot be a key. */
  | ({
      readonly is: 'load';
      readonly inBounds?: boolean;
      readonly isAdjacent?: boolean;
      readonly isIterated?: boolean;
    } & ElementAccess)
  /** array, index, value. `isWrapped`: lowering took the array for a typed one. */
  | ({ readonly is: 'store'; readonly isWrapped?: boolean; readonly isInitial?: boolean } & ElementAccess)
  /** a class or a length, if any. Yields a short-lived value. In a routine, its operand is the room for that. */
  | { readonly is: 'new'; readonly blueprintOf: BlueprintOf }
  /** Room in this frame for one short-lived value. */
  | { readonly is: 'room' }
  /** array or string */
  | { readonly is: 'length' }
  /** left, right. Exact, whatever the size of the result. `isNegation`: the left is a zero that stands for −0. */
  | { readonly is: 'arithmetic'; readonly operator: ArithmeticOperator; readonly isNegation?: boolean }
  /** left, right. JavaScript's `/` on numbers, where no fraction is dropped. `isOptedIn`: its file names `f64`. */
  | { readonly is: 'fraction'; readonly isOptedIn?: boolean }
  /** number. A function that needs no code for an integer, or always gives a float. */
  | { readonly is: 'math'; readonly math: MathName }
  /** integer */
  | { readonly is: 'wrap'; readonly kind: 'number' | 'bigint'; readonly bits: number; readonly signed: boolean }
  /** number, bigint or boolean. In a routine it yields no −0, unless as a float. */
  | { readonly is: 'convert'; readonly kind: 'number' | 'bigint' | 'float' }
  /** left, right */
  | { readonly is: 'compare'; readonly operator: Comparison }
  /** any value */
  | { readonly is: 'truthy' }
  /** a value that is not null. Always folds to a constant. */
  | { readonly is: 'typeof'; readonly name: string }
  /** booleans */
  | { readonly is: 'not' | 'and' | 'or' }
  /** test, then, else */
  | { readonly is: 'cond' }
  /** effects…, result */
  | { readonly is: 'seq' }
  /** value. It is going into a variable of this type. Specialising leaves a check, a wrap or nothing. */
  | { readonly is: 'fit'; readonly declared: Declared }
  /** value, and for `INDEX` the length. Yields the value or traps. `wrapped`: the source goes on to wrap it. */
  | { readonly is: 'check'; readonly cause: TrapCause; readonly range?: Range; readonly wrapped?: boolean }
  /** for `THROWN`, the message */
  | { readonly is: 'trap'; readonly cause: TrapCause }
  /** What lowering could not take. It stops the build if the analysis reaches it. `asFloat`: what it is beside an `f64`. */
  | { readonly is: 'refused'; readonly refusal: Refusal; readonly asFloat?: Expr }
  /** callee, receiver, arguments…. Specialising leaves `invoke`s or the callee's body. `name` is for messages. */
  | {
      readonly is: 'call';
      readonly name: string;
      readonly role?: Role;
      readonly use?: PromiseUse;
      readonly math?: MathName;
      /** The field of the receiver that the callee was read from. */
      readonly method?: string;
    }
  /** an argument for each parameter. `prints`: all that the call does is to print this. */
  | ({ readonly is: 'invoke'; readonly routine: Routine; readonly prints?: string } & TaskCall)
  /** arguments. `isFromEven`: a `moveBytes` between even addresses. `live`: what a wait's task needs after it. */
  | {
      readonly is: 'intrinsic';
      readonly name: string;
      readonly isFromEven?: boolean;
      readonly volatile?: boolean;
      readonly live?: readonly Variable[];
    };

export type Expr = Operation & { readonly operands: readonly Expr[]; readonly value: Value; readonly at: Place };

export type ExprOf<Is extends Expr['is']> = Expr & { readonly is: Is };

/** What `break` and `continue` aim at. */
export interface Label {
  readonly name: string;
}

export interface Case {
  readonly matches: readonly (bigint | 'default')[];
  /** Where the switch is on the position of the case that matches: the constant that this one compares with. */
  readonly equals?: Value;
  readonly body: readonly Stmt[];
}

export type Stmt = { readonly at: Place } & (
  | { readonly is: 'do' | 'return'; readonly expr: Expr }
  | { readonly is: 'if'; readonly expr: Expr; readonly yes: readonly Stmt[]; readonly no: readonly Stmt[] }
  | {
      readonly is: 'loop';
      readonly label: Label;
      readonly expr: Expr;
      readonly testsFirst: boolean;
      readonly body: readonly Stmt[];
      readonly step: Expr;
    }
  | { readonly is: 'switch'; readonly label: Label; readonly expr: Expr; readonly cases: readonly Case[] }
  | { readonly is: 'block'; readonly label: Label; readonly body: readonly Stmt[] }
  | { readonly is: 'break' | 'continue'; readonly label: Label }
);

export type StmtOf<Is extends Stmt['is']> = Stmt & { readonly is: Is };

/** A source function, lowered. */
export interface Template {
  readonly name: string;
  readonly at: Place;
  /** Null if the body never says `this`. */
  readonly receiver: Variable | null;
  readonly parameters: readonly Variable[];
  readonly body: readonly Stmt[];
  /** Part of the HAL or the run-time, so that a fault in it is best reported at its caller. */
  readonly isLibrary: boolean;
  /** A method of a generic class, whose objects may hold different kinds of value. */
  readonly isGeneric?: boolean;
  /** It gets a copy for each function that it is given. */
  readonly isCopiedPerCallback?: boolean;
  /** Set if it is `async`. Its callers get the promise at once, and each `return` fulfils it. */
  readonly promise?: Blueprint;
  /** Of a stand-in, whose callers do not check their arguments: the parameters that an `f64` must be made to fit. */
  readonly integers?: readonly (Declared | null)[];
  readonly role?: Role;
}

/** One specialisation of a template: a C function. */
export interface Routine {
  readonly name: string;
  readonly at: Place;
  /** Those that are not constant. */
  parameters: ReadonlyMap<Variable, Value>;
  readonly result: Value;
  body: readonly Stmt[];
  readonly role?: Role;
  /** The user's innermost line on the way to it. */
  readonly origin?: Place | null;
  /** Otherwise GCC decides. */
  readonly inlining?: 'never' | 'always';
  /** Its speed does not matter. */
  isSlow?: boolean;
  /** Set if it is `async`. */
  readonly promise?: Value;
  frame?: TaskFrame;
}
