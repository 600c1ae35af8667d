// What a rewritten script calls as `$`, in place of the parts of Porffor that are wrong. An export named `Owner_member`
// replaces that built-in, and takes a method's receiver first; `global_Name` replaces a global.
//
// Porffor compiles these files as they are, so they must keep clear of its faults themselves: they use no `+` or
// template on strings, no bigint literal or operator, no `~`, no `finally`, and no index into a string or typed array.

export * from './bigint.ts';
export * from './collections.ts';
export * from './cursors.ts';
export * from './errors.ts';
export * from './json.ts';
export * from './numbers.ts';
export * from './operators.ts';
export * from './text.ts';
export * from './typed-arrays.ts';
