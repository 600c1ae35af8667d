/** Disjoint sets, each known by one of its members. */
export class Partition<T> {
  private readonly parents = new Map<T, T>();

  find(item: T): T {
    const parent = this.parents.get(item);
    if (parent === undefined) return item;
    const root = this.find(parent);
    this.parents.set(item, root);
    return root;
  }

  /** The set of the first takes in the others. */
  unite([first, ...others]: readonly T[]): void {
    const root = this.find(first);
    for (const other of others) if (this.find(other) !== root) this.parents.set(this.find(other), root);
  }
}
