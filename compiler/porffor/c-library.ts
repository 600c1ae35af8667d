// What Porffor's C needs of a C library: parts of newlib, and libgcc's soft float. They are built from Debian's source
// packages, the same way for every CPU, and kept in the user's cache.

import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { InputError } from '../../support/input-error.ts';
import type { Gcc } from '../image/gcc.ts';
import { cached } from './cache.ts';

const words = (text: string): string[] => text.trim().split(/\s+/);
const within = (folder: string, names: string): string[] => words(names).map((name) => `${folder}/${name}.c`);

const ARCHIVES = [
  { folder: '/usr/src/newlib', name: /^newlib-.*\.tar\.xz$/, members: ['*/newlib/libc/*', '*/newlib/libm/*'] },
  {
    folder: '/usr/src/gcc-12',
    name: /^gcc-12.*\.tar\.xz$/,
    // Nios II's description of its floats is plain C, for any CPU with 32-bit words.
    members: ['*/libgcc/soft-fp/*', '*/include/longlong.h', '*/libgcc/config/nios2/sfp-machine.h'],
  },
];

const SOURCES = [
  ...within('newlib/libc/stdlib', 'dtoa mprec strtod gdtoa-gethex gdtoa-hexnan mbtowc_r wctomb_r nano-mallocr mlock'),
  ...within('newlib/libc', 'reent/impure locale/locale locale/lnumeric ctype/ctype_ errno/errno string/strncmp'),
  ...within('newlib/libm/common', 's_copysign s_finite s_fpclassify s_nan s_round s_scalbn s_trunc'),
  ...within('newlib/libm/math', 'e_fmod e_pow e_sqrt s_ceil s_fabs s_floor w_fmod w_pow w_sqrt'),
  ...within('libgcc/soft-fp', 'adddf3 subdf3 muldf3 divdf3 negdf2 eqdf2 gedf2 ledf2 unorddf2 extendsfdf2 truncdfsf2'),
  ...within('libgcc/soft-fp', 'fixdfdi fixunsdfdi floatdidf floatundidf'),
];

const FLAGS = [
  ...words('-O2 -w -fno-builtin -fno-strict-aliasing -fno-pie -fno-stack-protector -fno-asynchronous-unwind-tables'),
  ...words('-ffunction-sections -D__nios2_little_endian__ -DNO_ASM -D_IEEE_LIBM -DNDEBUG -D__SINGLE_THREAD__'),
  ...words(
    '-DINTERNAL_NEWLIB -DDEFINE_MALLOC -DDEFINE_FREE -DDEFINE_CALLOC -DDEFINE_REALLOC -DDEFINE_MALLOC_USABLE_SIZE',
  ),
];

export interface CLibrary {
  /** For C that uses the library: the target's flags, and where the headers are. */
  readonly flags: readonly string[];
  readonly objects: readonly string[];
}

export async function cLibrary(gcc: Gcc): Promise<CLibrary> {
  const sources = await cached('c-library-sources', ARCHIVES, extract);
  const include = (folder: string): string[] => ['-isystem', join(sources, folder)];
  const { flags: targetFlags, withoutSmallData } = gcc.target;
  const flags = [
    ...targetFlags,
    ...(withoutSmallData ? [withoutSmallData] : []),
    ...['-nostdinc', ...include('newlib/libc/include'), '-D_REENT_SMALL', '-D_LDBL_EQ_DBL'],
    ...['-iwithprefix', 'include', '-iwithprefix', 'include-fixed'],
  ];
  const folder = await cached('c-library', [gcc.path, flags, FLAGS, SOURCES], async (draft) => {
    const headers = ['newlib/libm/common', 'include', 'libgcc/config/nios2'].flatMap(include);
    const paths = SOURCES.map((source) => join(sources, source));
    const { ok, messages } = await gcc.run(draft, [...FLAGS, ...flags, ...headers, '-c', ...paths]);
    if (!ok) throw new InputError(`The C library does not compile.\n${messages}`);
  });
  return { flags, objects: SOURCES.map((source) => join(folder, `${basename(source, '.c')}.o`)) };
}

async function extract(into: string): Promise<void> {
  for (const { folder, name, members } of ARCHIVES) {
    const archive = existsSync(folder) && readdirSync(folder).find((file) => name.test(file));
    if (!archive) {
      throw new InputError(`Scripts need a C library, and its source is not in ${folder}.`, {
        hint: 'Run `tsfw setup porffor`, or install the Debian packages newlib-source and gcc-12-source.',
      });
    }
    const options = ['-C', into, '--strip-components=1', '--wildcards'];
    await promisify(execFile)('tar', ['-xf', join(folder, archive), ...options, ...members]);
  }
}
