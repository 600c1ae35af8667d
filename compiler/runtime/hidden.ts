// Fields that only the compiler and its library can name. The NUL keeps them apart from the program's own keys.

/** Of a `Map` or a `Set`: arrays, in the order of insertion. */
export const KEYS = '\0keys';
export const VALUES = '\0values';
/** Of a `DataView` or an `ArrayBuffer`: a `Uint8Array` over all of it. */
export const BYTES = '\0bytes';
