import { type i32, sleep } from 'tsfw/hal';

async function add(count: i32): Promise<i32> {
  let sum = 0;
  for (let i = 1; i <= count; i++) {
    await sleep(100);
    sum += i;
  }
  return sum;
}

export async function main(): Promise<i32> {
  const a = await add(3);
  console.log(a);
  return await add(a);
}
