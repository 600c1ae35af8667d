/** The inputs of the interrupt controller that a part's description names, those of its blocks too. */
export function interruptsOf(description: object): { name: string; line: number }[] {
  return Object.entries(description).flatMap(([key, value]) => {
    if (typeof value !== 'object' || value === null) {
      return /irq$/i.test(key) && typeof value === 'number' ? { name: key, line: value } : [];
    }
    return interruptsOf(value).map(({ name, line }) => ({ name: `${key} ${name}`, line }));
  });
}
