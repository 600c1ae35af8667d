import type { i32 } from 'tsfw/hal';
import { type Command, succeeded, type Words } from 'tsfw/shell';
import { fir, optionsOf, products, sqrt } from './cores.ts';

const { coefWidth, dataInWidth } = optionsOf('dw-fir');
const { aWidth, bWidth, numInputs } = optionsOf('dw-prod-sum');
const LARGEST_I32 = 0x7fffffff;

const values = new Int32Array(fir.order);
const left = new Int32Array(numInputs);
const right = new Int32Array(numInputs);

export const firCommand: Command = {
  name: 'fir',
  help: [
    'fir load COEFFICIENT...              set up to 8 taps, and forget all samples',
    'fir SAMPLE...                        filter up to 8 samples',
  ],
  run(words: Words): void {
    const isLoad = words.take('load');
    let count: i32 = 0;
    do values[count++] = isLoad ? words.signed('a coefficient', coefWidth) : words.signed('a sample', dataInWidth);
    while (words.hasMore && count < values.length);
    if (!words.finish()) return;
    if (isLoad) succeeded(fir.load(values, count));
    else for (let i = 0; i < count; i++) console.log(fir.filter(values[i]));
  },
};

export const sqrtCommand: Command = {
  name: 'sqrt',
  help: ['sqrt NUMBER                          the square root, rounded down'],
  run(words: Words): void {
    const radicand = words.number('a number', 0, LARGEST_I32);
    if (!words.finish()) return;
    const root = sqrt.of(radicand);
    if (succeeded(root)) console.log(root);
  },
};

export const dotCommand: Command = {
  name: 'dot',
  help: ['dot A B [A B]...                     the sum of up to 4 products'],
  run(words: Words): void {
    for (let i = 0; i < numInputs; i++) {
      const isGiven = i === 0 || words.hasMore;
      left[i] = isGiven ? words.signed('a factor', aWidth) : 0;
      right[i] = isGiven ? words.signed('a factor', bWidth) : 0;
    }
    if (words.finish() && succeeded(products.launch(left, right, 0)) && succeeded(products.collect())) {
      console.log(products.sum);
    }
  },
};
