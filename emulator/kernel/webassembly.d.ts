// The part of the WebAssembly interface that the emulator uses. TypeScript has it only among the browser's types.

declare namespace WebAssembly {
  class Memory {
    constructor(pages: { initial: number; maximum: number; shared: boolean });
    readonly buffer: ArrayBufferLike;
  }

  class Module {
    constructor(bytes: Uint8Array);
  }

  class Table {
    constructor(entries: { element: 'anyfunc'; initial: number });
    grow(entries: number): number;
    set(index: number, value: unknown): void;
  }

  class Instance {
    constructor(module: Module, imports: Record<string, Record<string, unknown>>);
    readonly exports: Record<string, unknown>;
  }
}
