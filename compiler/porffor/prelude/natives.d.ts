// The functions of ../runtime/*.c that the prelude calls. They are described there.

type IntegerArray = Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array;

declare function native_typed_array(kind: number, length: number): IntegerArray;
declare function native_kind(value: unknown): number;
declare function native_view(array: IntegerArray, from: number, length: number): IntegerArray;
declare function native_load(owner: unknown, index: unknown): unknown;
declare function native_store(owner: unknown, index: unknown, value: unknown): unknown;
declare function native_error_kind(value: unknown): number;
declare function native_error_message(error: unknown): string;

declare function native_encode(text: string): Uint8Array;
declare function native_decode(bytes: IntegerArray): string;
declare function native_concat(left: string, right: string): string;
declare function native_print(text: string): void;
declare function native_trap(cause: string): never;
declare function native_number_text(number: number): string;
declare function native_scaled_digits(number: number, places: number): string;
declare function native_decimal(text: string, mustBeWhole: boolean): number;

declare function native_json_rewind(): void;
declare function native_json_position(): number;
declare function native_json_take(text: string, unit: number): boolean;
declare function native_json_scalar(text: string): unknown;
declare function native_json_quote(text: string): string;

declare function native_big_operate(left: bigint, operator: string, right: bigint): bigint | undefined;
declare function native_big_shift(value: bigint, count: number): bigint | undefined;
declare function native_big_from(number: number): bigint | undefined;
declare function native_big_text(value: bigint, radix: number): string;

declare function native_on_uncaught(report: (error: unknown) => void): void;
