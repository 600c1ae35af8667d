// Under Node these are plain numbers. The compiler reads them as ranges, and traps on a value outside one.

export type i32 = number;
export type u32 = number;
export type u16 = number;
export type u8 = number;
export type i64 = bigint;
export type u64 = bigint;

/** Any JavaScript number, computed in software. A file that names this type may use fractions. */
export type f64 = number;

/** `cpu` is whichever order the CPU has. */
export type ByteOrder = 'cpu' | 'little' | 'big';
