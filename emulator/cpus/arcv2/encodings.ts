// The encodings of an ARC EM with code density, barrel shifter, multiplier, divider, bit scan and swap.
//
// A pattern gives an instruction's bits from the highest down. A field is made of its lower-case letters, with its
// upper-case letters above them, and `t` above those for `s`. `-` is any bit.
//
//   a b c g h  registers             f  set the flags   m  how the address is written back
//   u          unsigned immediate    q  condition       z  size
//   s w        signed immediates     d  delay slot      x  sign extension
//   i          -1 to 6
//
// In the syntax, `=` marks a destination, `*` scales an immediate, and `@` counts it from pcl. A suffix such as `.f`
// is a modifier that the encoding implies.

export type Encoding = readonly [pattern: string, syntax: string];

function binary(value: number, width: number): string {
  return value.toString(2).padStart(width, '0');
}

/** Encodings that differ only in the number at `#`. Names count from `first`, and `.` skips a number. */
function family(pattern: string, names: string, operands: string, first: number = 0): Encoding[] {
  const width = pattern.split('#').length - 1;
  return names
    .split(' ')
    .flatMap((name, index): Encoding[] =>
      name === '.' ? [] : [[pattern.replace(/#+/, binary(first + index, width)), `${name} ${operands}`]],
    );
}

const [BASE, EXTENSION] = ['00100', '00101'];

/** The five formats of a general operation. `$` stands for the last operand: a register or an immediate. */
function general(major: string, first: number, names: string, operands: string, flag: string = 'f'): Encoding[] {
  const inPlace = operands.replace('=a', '=b');
  return [
    ...family(`${major} bbb 00 ###### ${flag} BBB cccccc aaaaaa`, names, operands.replace('$', 'c'), first),
    ...family(`${major} bbb 01 ###### ${flag} BBB uuuuuu aaaaaa`, names, operands.replace('$', 'u'), first),
    ...family(`${major} bbb 10 ###### ${flag} BBB ssssss SSSSSS`, names, inPlace.replace('$', 's'), first),
    ...family(`${major} bbb 11 ###### ${flag} BBB cccccc 0qqqqq`, names, inPlace.replace('$', 'c'), first),
    ...family(`${major} bbb 11 ###### ${flag} BBB uuuuuu 1qqqqq`, names, inPlace.replace('$', 'u'), first),
  ];
}

function single(major: string, first: number, names: string): Encoding[] {
  return [
    ...family(`${major} bbb 00 101111 f BBB cccccc ######`, names, '=b c', first),
    ...family(`${major} bbb 01 101111 f BBB uuuuuu ######`, names, '=b u', first),
  ];
}

const THREE = '=a b $';

export const LONG: readonly Encoding[] = [
  ['00000 ssssssssss 0 SSSSSSSSSS d qqqqq', 'b @s*2'],
  ['00000 ssssssssss 1 SSSSSSSSSS d - tttt', 'b @s*2'],
  ['00001 sssssssss 00 SSSSSSSSSS d qqqqq', 'bl @s*4'],
  ['00001 sssssssss 10 SSSSSSSSSS d - tttt', 'bl @s*4'],
  ...family('00001 bbb sssssss 1 S BBB cccccc d 0 - ###', 'breq brne brlt brge brlo brhs bbit0 bbit1', 'b c @s*2'),
  ...family('00001 bbb sssssss 1 S BBB uuuuuu d 1 - ###', 'breq brne brlt brge brlo brhs bbit0 bbit1', 'b u @s*2'),

  ['00010 bbb ssssssss S BBB - mm zz x aaaaaa', 'ld =a b s'],
  ['00100 bbb mm 110 zz x - BBB cccccc aaaaaa', 'ld =a b c'],
  ['00011 bbb ssssssss S BBB cccccc - mm zz 0', 'st c b s'],
  ['00011 bbb ssssssss S BBB wwwwww - mm zz 1', 'st w b s'],
  ['00100 bbb 00 101111 - BBB cccccc 001100', 'ex b c'],
  ['00100 bbb 01 101111 - BBB uuuuuu 001100', 'ex b u'],

  ...general(BASE, 0x00, 'add adc sub sbc and or bic xor max min . . . . rsub bset bclr . bxor bmsk', THREE),
  ...general(BASE, 0x14, 'add1 add2 add3 sub1 sub2 sub3 mpy mpym mpymu mpyu mpyw mpyuw', THREE),
  ...general(BASE, 0x2c, 'bmskn xbfu', THREE),
  ...general(BASE, 0x38, 'seteq setne setlt setge setlo seths setle setgt', THREE),
  ...general(EXTENSION, 0x00, 'asl lsr asr ror div divu . . rem remu', THREE),
  ...general(BASE, 0x0a, 'mov', '=b $'),
  ...general(BASE, 0x0b, 'tst.f cmp.f rcmp.f . . . btst.f', 'b $', '1'),
  ...single(BASE, 0x00, 'asl asr lsr ror rrc sexb sexh extb exth abs not rlc . rol'),
  ...single(EXTENSION, 0x00, 'swap norm . . . . . . normh swape lsl16 lsr16 asr16 asr8 lsr8 lsl8 rol8 ror8 ffs fls'),

  ...general(BASE, 0x20, 'j j.d jl jl.d', '$', '-'),
  ...family('00100 --- 00 10010# 0 --- cccccc ------', 'bi bih', 'c'),
  ['00100 bbb 10 00110d 0 BBB ssssss SSSSSS', 'dbnz b @s*2'],
  ['00100 --- 10 101000 - --- ssssss SSSSSS', 'lp @s*2'],
  ['00100 --- 01 101000 - --- uuuuuu ------', 'lp @u*2'],
  ['00100 --- 11 101000 - --- uuuuuu 1qqqqq', 'lp @u*2'],

  ...general(BASE, 0x29, 'flag', '$', '0'),
  ...general(BASE, 0x29, 'kflag', '$', '1'),
  ...general(BASE, 0x2a, 'lr', '=b $', '-'),
  ...general(BASE, 0x27, 'aex . . . sr', 'b $', '-'),
  ...family('00100 ### 00 101111 0 000 cccccc 111111', '. sleep . . . . seti', 'c'),
  ...family('00100 ### 01 101111 0 000 uuuuuu 111111', '. sleep . . . . seti clri', 'u'),
  ['00100 111 00 101111 0 000 cccccc 111111', 'clri =c'],
  ...family('00100 ### 01 101111 0 000 000000 111111', '. . swi sync rtie brk', ''),
  ['00100 010 01 101111 0 001 ------ 111111', 'dsync'],
  ['00100 011 01 101111 0 001 ---uuu 111111', 'dmb u'],
];

/** Each is named as the long instruction that does the same. */
export const SHORT: readonly Encoding[] = [
  ['01000 ggg hhh GG 0 HH', 'mov =g h'],
  ...family('01000 U ## hhh uu 1 HH', 'r0 r1 r2 r3', '').map(([bits, to]): Encoding => [bits, `ld =${to} h u*4`]),
  ['01001 bbb ccc 00 aaa', 'ld.as =a b c'],
  ['01001 bbb ccc 10 aaa', 'sub =a b c'],
  ['01001 bbb 0 UUU 1 uuu', 'add =r0 b u'],
  ['01001 bbb 1 UUU 1 uuu', 'add =r1 b u'],
  ['01010 SSSSSS 00 sss', 'ld =r1 r26 s*4'],
  ['01010 SSSSSS 10 sss', 'st r0 r26 s*4'],
  ...family('01100 bbb ccc ## aaa', 'ld ld.b ld.h add', '=a b c'),
  ...family('01101 bbb ccc ## uuu', 'add sub asl asr', '=c b u'),
  ['01110 bbb hhh 000 HH', 'add =b b h'],
  ['01110 iii hhh 001 HH', 'add =h h i'],
  ['01110 iii hhh 011 HH', 'mov =h i'],
  ['01110 bbb hhh 100 HH', 'cmp.f b h'],
  ['01110 iii hhh 101 HH', 'cmp.f h i'],
  ['01110 bbb hhh 111 HH', 'mov.ne =b h'],

  ...family('01111 bbb ### 00000', 'j j.d jl jl.d', 'b'),
  ['01111 bbb 110 00000', 'sub.ne =b b b'],
  ...family('01111 ### 111 00000', 'nop unimp swi', ''),
  ...family('01111 ### 111 00000', 'j.eq j.ne j j.d', 'r31', 4),
  ...family('01111 bbb ccc #####', 'sub . and or bic xor . mpyw mpyuw . mpy', '=b b c', 0x02),
  ['01111 bbb ccc 01011', 'tst.f b c'],
  ...family('01111 bbb ccc #####', 'sexb sexh extb exth abs not', '=b c', 0x0d),
  ['01111 bbb ccc 10011', 'rsub =b c 0'],
  ...family('01111 bbb ccc #####', 'add1 add2 add3 . asl lsr asr', '=b b c', 0x14),
  ...family('01111 bbb ccc #####', 'asl asr lsr', '=b c', 0x1b),
  ['01111 111111 11111', 'brk'],
  ...family('01111 uuuuuu 1111#', 'trap swi', 'u'),

  ['10000 bbb ccc uuuuu', 'ld =c b u*4'],
  ['10001 bbb ccc uuuuu', 'ld.b =c b u'],
  ...family('1001# bbb ccc uuuuu', 'ld.h ld.h.x', '=c b u*2'),
  ['10100 bbb ccc uuuuu', 'st c b u*4'],
  ['10101 bbb ccc uuuuu', 'st.b c b u'],
  ['10110 bbb ccc uuuuu', 'st.h c b u*2'],
  ...family('10111 bbb ### uuuuu', 'asl lsr asr sub bset bclr bmsk', '=b b u'),
  ['10111 bbb 111 uuuuu', 'btst.f b u'],

  ...family('11000 bbb ### uuuuu', 'ld ld.b . . add', '=b r28 u*4'),
  ...family('11000 bbb ### uuuuu', '. . st st.b', 'b r28 u*4'),
  ...family('11000 ### 101 uuuuu', 'add sub', '=r28 r28 u*4'),
  ['11000 bbb 110 00001', 'ld.ab =b r28 4'],
  ['11000 --- 110 10001', 'ld.ab =r31 r28 4'],
  ['11000 bbb 111 00001', 'st.aw b r28 -4'],
  ['11000 --- 111 10001', 'st.aw r31 r28 -4'],
  ['11000 UUU 110 uuuu0', 'leave u'],
  ['11000 0UU 111 uuuu0', 'enter u'],
  ['11001 00 sssssssss', 'ld =r0 r26 s*4'],
  ['11001 01 sssssssss', 'ld.b =r0 r26 s'],
  ['11001 10 sssssssss', 'ld.h =r0 r26 s*2'],
  ['11001 11 sssssssss', 'add =r0 r26 s*4'],
  ['11010 bbb uuuuuuuu', 'ld =b @0 u*4'],
  ['11011 bbb uuuuuuuu', 'mov =b u'],
  ['11100 bbb 0 uuuuuuu', 'add =b b u'],
  ['11100 bbb 1 uuuuuuu', 'cmp.f b u'],

  ...family('11101 bbb # sssssss', 'breq brne', 'b 0 @s*2'),
  ...family('11110 ## sssssssss', 'b b.eq b.ne', '@s*2'),
  ...family('11110 11 ### ssssss', 'b.gt b.ge b.lt b.le b.hi b.cc b.cs b.ls', '@s*2'),
  ['11111 sssssssssss', 'bl @s*4'],
];
