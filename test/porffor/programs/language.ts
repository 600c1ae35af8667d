// Each case prints a line, which must be the same under Node. Many of them are wrong in Porffor as it comes.
// biome-ignore-all lint: it tries each spelling on purpose

enum Colour {
  Red,
  Green = 1 << 2,
}

class Shape {
  static count = 0;
  #sides = 3;
  readonly describe = () => `${this.name()}/${this.sides}`;
  constructor(public size: number) {
    Shape.count++;
  }
  get sides() {
    return this.#sides;
  }
  set sides(sides) {
    this.#sides = sides;
  }
  name() {
    return 'shape';
  }
}

class Square extends Shape {
  override name() {
    return `square ${super.name()}`;
  }
}

class Refused extends Error {
  constructor(
    message: string,
    readonly code: number,
  ) {
    super(message, { cause: code });
  }
}

let total = 1;
const bump = () => ++total;

function outcome(attempt: () => unknown): string {
  try {
    return String(attempt());
  } catch (error) {
    return error instanceof Error ? error.name : `thrown ${error}`;
  }
}

const CASES: Record<string, () => unknown> = {
  closures() {
    const made: (() => number)[] = [];
    for (let i = 0; i < 3; i++) made.push(() => i);
    for (const n of [5, 6]) made.push(() => n);
    const counter = () => {
      let n = 0;
      return () => ++n;
    };
    const [a, b] = [counter(), counter()];
    return [made.map((f) => f()), a(), a(), b()];
  },
  classes() {
    const square = new Square(2);
    square.sides += 1;
    return [square.describe(), square.size, Shape.count, square instanceof Shape, new Shape(1) instanceof Square];
  },
  enums: () => [Colour.Green, Colour[Colour.Red], Colour[4]],
  functions() {
    const f = (a: number, b = a + 1, ...rest: number[]) => a + b + rest.length;
    function g(this: { v: number }, x: number) {
      return this.v + x;
    }
    return [
      f(1),
      f(1, 2, 3, 4),
      f(...([1, 5] as const)),
      g.call({ v: 1 }, 2),
      g.apply({ v: 1 }, [3]),
      g.bind({ v: 2 })(1),
    ];
  },
  order() {
    let x = 1;
    const list = [0, 0, 0];
    const object = { n: 1 };
    let i = 0;
    list[i++] += 5;
    list[i++] ||= 7;
    object.n += ++object.n;
    total += bump();
    return [x + x++ + ++x, total * 2 + bump(), [total, bump(), total], total === bump(), list, i, object.n];
  },
  jumps() {
    let log = '';
    outer: for (let i = 0; i < 3; i++) {
      for (const key of ['a', 'b', 'c']) {
        if (i === 2) break outer;
        switch (key) {
          case 'a':
            continue;
          case 'b':
            log += i;
            break;
          default:
            continue outer;
        }
        log += key;
      }
    }
    return log;
  },
  errors() {
    const error = new Refused('no', 3);
    error.message += '!';
    const missing = JSON.parse('null') as { a: { f(): void } };
    return [
      ...[`${error}`, error.code, error.cause, error instanceof Refused, error instanceof Error, JSON.stringify(error)],
      ...[String(new TypeError()), new RangeError('r') instanceof Error, new SyntaxError('s').name],
      ...[
        outcome(() => missing.a),
        outcome(() => (JSON.parse('{}') as { f(): void }).f()),
        outcome(() => 'a'.repeat(-1)),
      ],
    ];
  },
  finally() {
    let log = '';
    const leave = (way: number) => {
      for (let i = 0; i < 2; i++) {
        try {
          try {
            if (way === 0) return 'returned';
            if (way === 1) continue;
            if (way === 2) break;
            throw way;
          } catch (error) {
            if (error === 3) throw new RangeError();
            if (error === 4) return 'caught';
          } finally {
            log += 'a';
          }
        } finally {
          log += 'b';
        }
      }
      return 'ended';
    };
    return [[0, 1, 2, 3, 4, 5].map((way) => outcome(() => leave(way))), log];
  },
  catching() {
    let sum = 0;
    for (let i = 0; i < 40; i++) {
      try {
        sum += i;
        if (i % 3 === 0) continue;
        if (i === 31) break;
        if (i % 3 === 1) throw i;
      } catch {
        sum += 1000;
      }
    }
    return [sum, outcome(() => JSON.parse(''))];
  },
  bits: () =>
    [2 ** 32 + 5, -1, 2 ** 31, 1e20, Number.NaN, -3.7, Number.POSITIVE_INFINITY].map((x) => [
      ...[
        x | 0,
        x >>> 0,
        x >> 1,
        x << 4,
        ~x,
        x & 255,
        x ^ 1,
        x >>> 28,
        1 << x,
        Math.clz32(x),
        Math.imul(x, 0x7fffffff),
      ],
    ]),
  arithmetic: () =>
    [7, -7, 0, 2.5, -2.5, 2 ** 40].map((x) => [
      Math.pow(x, 2),
      ...[x % 3, x / 2, x ** 2, -x, Math.round(x), Math.trunc(x / 2), Math.floor(x / 2), Math.ceil(x), Math.abs(x)],
      ...[Math.max(x, 1, 2), Math.min(x, 1), Math.sign(x), Math.sqrt(x), 2 ** Math.trunc(x), x < 1, x >= 2.5],
    ]),
  numbers: () => [
    [0.1 + 0.2, 1 / 3, 1e-7, 1.5e-5, 123456789.125, 1e21, 1e20, 2 ** 53, -1e100, 5e-324, -0, -5, Math.PI].map(String),
    [(255).toString(16), (-255).toString(2), (2 ** 40 + 1).toString(36), (1.5).toString(), true.toString()],
    [1.005, 2.5, -1234.5678, 0, 0.004, 99.999].map((x) => `${x.toFixed(2)} ${x.toFixed()}`),
    ['12', '', '0x1f', '0b11', '1e3', 'x', ' 3 ', '.5', '5.', '1e', '-Infinity', '1 2', '0.1234567890123456789'].map(
      Number,
    ),
    ['42px', '-0x10', '', ' +7', '1.5e2x'].map((text) => [
      parseInt(text, 10),
      Number.parseInt(text, 16),
      parseFloat(text),
      Number.parseFloat(text),
    ]),
    [1, 1.5, Number.NaN, 2 ** 53].map((x) => [
      Number.isInteger(x),
      Number.isSafeInteger(x),
      Number.isNaN(x),
      Number.isFinite(x),
    ]),
    [
      Number.MAX_SAFE_INTEGER,
      Number.MIN_SAFE_INTEGER,
      Number.NEGATIVE_INFINITY,
      NaN,
      Infinity,
      Boolean(''),
      Boolean('a'),
    ],
  ],
  mixed() {
    const [two, three, none, list] = JSON.parse('["2", 3, null, [1]]');
    const named = { toString: () => 'T' };
    return [
      ...[two + three, two * three, three - none, two < three, +two, -two, list + 1, none == null, two[0], two[1]],
      ...[`${named}${[1, [2, null]]}${{}}`, 'a' + true + 1 + undefined, typeof none, typeof outcome, typeof two],
    ];
  },
  strings: () =>
    ['Hello, World', 'é€😀x, y ', '€ab'.slice(1), ''].map((s) => [
      ...[
        s.length,
        s.slice(-5),
        s.slice(1, 2),
        s.substring(5, 1),
        s.indexOf('o', 5),
        s.indexOf('x'),
        s.lastIndexOf('o'),
      ],
      ...[s.split(', '), s.split('').length, s.split('l', 2), s.at(-1), s[20], s[1], s.charAt(1), s.charAt(30)],
      ...[s.charCodeAt(1), s.charCodeAt(-1), s.codePointAt(2), [...s].length, s.padStart(14, 'ab'), s.padEnd(3, '€')],
      ...[
        s.repeat(2),
        s.startsWith('He'),
        s.startsWith('ab'),
        s.endsWith('b'),
        s.endsWith(''),
        s.includes('€'),
        s.includes('b'),
      ],
      ...[` \t${s}\n`.trim(), s.trimEnd(), ` ${s}`.trimStart(), s < 'ÿ', s > '€', s === 'ab', s ? 1 : 0],
      ...[
        s.replace('l', 'L'),
        s.replaceAll('l', '€'),
        s.replaceAll('', '-'),
        s.replace('o', "[$&$$$`$'$1]"),
        s.replaceAll('o', (found) => found + found),
      ],
    ]),
  case: () => ['aB1'.toUpperCase(), 'aB1'.toLowerCase(), String.fromCharCode(65, 233, 8364)],
  utf8: () => [
    new TextEncoder().encode('aé€😀\ud800'),
    [
      [0xef, 0xbb, 0xbf, 65],
      [0xe2, 0x82],
      [0xc0, 0x80, 0xed, 0xa0, 0x80],
      [0xf0, 0x9f, 0x98, 0x80, 0xff],
    ].map((bytes) => new TextDecoder().decode(Uint8Array.from(bytes))),
  ],
  arrays() {
    const a = [3, 10, 1, 2];
    const seen: unknown[] = [];
    for (const [index, value] of a.entries()) seen.push(index * value);
    a.forEach((value, index) => {
      seen.push(value + index);
    });
    return [
      ...[
        seen,
        [...a].sort(),
        [...a].sort((x, y) => (x % 2) - (y % 2)),
        a.filter((x) => x > 1),
        a.reduce((x, y) => x + y),
      ],
      ...[a.find((x) => x > 3), a.findIndex((x) => x > 30), a.some((x) => x > 9), a.every((x) => x > 1), [...a.keys()]],
      ...[a.flatMap((x) => [x, x]), [[1], [2, [3]]].flat(), a.concat([5], 6), a.includes(10), [NaN].includes(NaN)],
      ...[
        a.indexOf(1),
        a.indexOf(3, -1),
        a.slice(-2),
        a.splice(1, 2, 7),
        a.shift(),
        a.unshift(9, 8),
        a.pop(),
        a.push(4, 5),
      ],
      ...[a.reverse().join('-'), a.at(-1), a[-1], a[1.5], a[9], a.toString(), Array.isArray(a), new Array(2).fill(1)],
      ...[Array.from({ length: 2 }, (_, i) => i), Array.from('a😀'), Array.from(new Set([1]))],
    ];
  },
  objects() {
    const o: Record<string, number | undefined> = { b: 1, 2: 1, a: 2, 1: 3 };
    delete o.b;
    o['€z'.slice(1)] = 1;
    o.n ??= 4;
    let keys = '';
    for (const key in o) keys += key;
    const { a = 1, missing = 5, ...rest } = o;
    const [x, , y = 5, ...z] = [1, 2, undefined, 4];
    const like = { get: () => 1, size: 3, length: 2, name: 'n', map: 5, push: (n: number) => n };
    const frozen: { a: number } = Object.freeze({ a: 1 });
    return [
      ...[keys, o.z, Object.keys(o), Object.values(o), Object.entries(o), 'a' in o, Object.hasOwn(o, 'q'), a, missing],
      ...[
        { ...rest, x, y, z },
        Object.assign({}, o, { a: 7 }),
        Object.fromEntries([['k', 1]]),
        outcome(() => frozen.a++),
      ],
      ...[like.get(), like.size, like.length, like.name, like.map, like.push(4)],
    ];
  },
  optional() {
    const all: ({ text?: string; f?: () => number } | undefined)[] = [undefined, {}, { text: 'a,b', f: () => 1 }];
    return all.map((it) => [it?.text?.split(',').length, it?.text?.[0], it?.f?.(), it?.text?.slice(1) ?? 'none']);
  },
  maps() {
    const map = new Map<unknown, number>([
      ['a', 1],
      ['b', 2],
      [1, 5],
      [CASES, 6],
    ]);
    map.set('€x'.slice(1), 3).delete('a');
    map.set('a', 4).delete(CASES);
    const entries: unknown[] = [];
    for (const entry of map) entries.push(entry);
    for (const [key] of map) if (key === 'b') map.delete(1);
    map.forEach((value, key) => {
      entries.push(`${key}${value}`);
    });
    const result = [
      entries,
      [...map.keys()],
      [...map.values()],
      [...map.entries()],
      [...map],
      map.get('x'),
      map.has('1'),
      map.size,
    ];
    map.clear();
    for (let i = 0; i < 300; i++) map.set(`key${i}`, i).delete(`key${i - 7}`);
    return [result, map.size, map.get('key295')];
  },
  sets() {
    const set = new Set<unknown>([1, 1, NaN, NaN, '1']).add(0);
    const seen: unknown[] = [set.has(-0), set.delete(1), set.size, [...set], [...set.values()], [...new Set('a😀a')]];
    set.forEach((value) => {
      seen.push(value);
    });
    set.clear();
    return [seen, set.size];
  },
  typed: () =>
    [
      new Uint8Array(6),
      new Int8Array(6),
      new Uint16Array(6),
      new Int16Array(6),
      new Uint32Array(6),
      new Int32Array(6),
    ].map((a) => {
      a.set([1, -2, 2 ** 32 + 300], 1);
      const view = a.subarray(1, -2);
      let i = 0;
      view[i++] += 0xffff;
      a[10] = 1;
      a[0]--;
      const sum = [...view].reduce((x, y) => x + y);
      return [
        a.join(),
        `${view}`,
        view.length,
        a[10],
        a[-1],
        a.slice(2, 4),
        a.fill(7, 4).toString(),
        a.indexOf(7),
        a.includes(9),
        sum,
        a instanceof Uint8Array,
      ];
    }),
  parse: () => [
    JSON.parse(
      ' {"a":[1,2.5e3,-0.1,1E-7,12345678901],"b":"\\u20ac\\n\\/é€","c":null,"d":{},"__proto__":true,"a":[[]]} ',
    ),
    JSON.parse('{"a":1,"b":[2],"c":3}', (key, value) =>
      key === 'c' ? undefined : typeof value === 'number' ? value + 1 : value,
    ),
    [
      '{"a":1}x',
      '[1,]',
      '01',
      '{"a":1,}',
      '1.',
      '"\\x"',
      'nul',
      '-',
      '+1',
      '{a:1}',
      '"a\nb"',
      '"a',
      '1e',
      '{1:1}',
      '"\\u12"',
    ].map((text) => outcome(() => JSON.parse(text))),
  ],
  stringify: () => [
    JSON.stringify({
      a: [1, null, undefined, 'x\n"\u0001é€\ud800😀'],
      b: undefined,
      e: 1e21,
      f: -0,
      g: NaN,
      'k"': outcome,
    }),
    JSON.stringify({ a: [1, { b: 2 }], c: [], 'k"': { toJSON: () => 3 }, m: new Map([[1, 2]]) }, null, 2),
    JSON.stringify({ a: 1n }, (_, value) => (typeof value === 'bigint' ? `${value}` : value)),
    outcome(() => JSON.stringify(1n)),
    outcome(() => JSON.stringify(undefined)),
  ],
  bigints() {
    const values = [1528743495910289987n, -(2n ** 63n), 0xffff_ffff_ffff_ffffn, 0n, -7n];
    const held = { n: values[0] };
    held.n += 300000n;
    held.n++;
    return [
      `${held.n % 1000000007n}`,
      values.map((a) =>
        values.map((b) => [a + b, a - b, a * b, b && a / b, b && a % b, a & b, a | b, a ^ b, a < b, a === b].join()),
      ),
      values.map((a) =>
        [
          -a,
          ~a,
          a << 33n,
          a >> 7n,
          a.toString(16),
          Number(a),
          a > 5,
          !a,
          BigInt.asIntN(32, a),
          BigInt.asUintN(64, a),
        ].join(),
      ),
      [
        BigInt('18446744073709551615'),
        BigInt(2 ** 70),
        BigInt(-3),
        typeof 1n,
        values.includes(-7n),
        2n ** 53n + 1n > 2 ** 53,
      ].join(),
      [() => BigInt('1x'), () => BigInt(1.5), () => 1n / values[3]].map(outcome),
    ];
  },
  'loops see their collections change'() {
    const seen: unknown[] = [];
    const ages = new Map([
      ['a', 1],
      ['b', 2],
      ['c', 3],
      ['d', 4],
    ]);
    for (const [key] of ages) {
      seen.push(key);
      ages.delete(key);
    }
    const ports = new Set([1, 2, 3, 4]);
    ports.forEach((port) => {
      seen.push(port);
      if (port === 2 && ports.delete(1) && ports.delete(3)) ports.add(1);
    });
    ages.set('x', 1).set('y', 2);
    for (const age of ages.values()) {
      seen.push(age);
      if (age === 1) ages.clear();
      if (age === 1) ages.set('z', 9);
    }
    for (const port of ports) {
      seen.push(port);
      if (port === 1) break;
      if (ports.delete(4)) ports.add(4);
    }
    const queue = [1, 2, 3, 4];
    for (const item of queue) seen.push(item, queue.pop());
    const later: (() => number)[] = [];
    for (const item of queue) later.push(() => item);
    for (const get of later) seen.push(get());
    const bytes = new Uint8Array(2);
    for (const byte of bytes) seen.push(byte, bytes[1]++);
    return [seen, ages.size];
  },
  'spreads into built-ins, and Math as a value'() {
    const loads = [3, 9, 4];
    const list = [0];
    list.push(...loads);
    return [
      Math.max(...loads),
      Math.min(5, ...loads),
      Math.max(...loads.slice(3)) < 0,
      [-1, 2].map(Math.abs),
      list,
      String.fromCharCode(...[104, 105]),
    ];
  },
  'methods and accessors through super'() {
    class Square extends Shape {
      get sides() {
        return super.sides + 1;
      }
      set sides(sides) {
        super.sides = 2 * sides;
      }
    }
    class Tile extends Square {
      name(): string {
        return `${super.name()} ${super.sides}`;
      }
    }
    const square = new Tile(1);
    const before = square.name();
    square.sides = 5;
    return [before, square.sides];
  },
};

export function main() {
  for (const [name, run] of Object.entries(CASES)) {
    try {
      console.log(name, JSON.stringify(run()));
    } catch (error) {
      console.log(name, `failed: ${error}`);
    }
  }
  console.log(1.5, -0, 2n ** 64n, true, null, undefined, '€');
  return 7;
}
