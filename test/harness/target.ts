/** The outside system that episodes act on. It records every call and de-duplicates nothing. */
export class Target {
  calls: { direction: string; key: string; target: string; params: any }[] = [];
  effects = new Map<string, { id: string; target: string; amount: number }>();

  pay = ({ idempotencyKey: key, target, params }) => {
    this.calls.push({ direction: 'act', key, target, params });
    this.effects.set(key, { id: key, target, amount: params.amount });
    return this.effects.get(key);
  };

  find = ({ idempotencyKey }) => this.effects.get(idempotencyKey);

  undo = ({ idempotencyKey: key, target, params, result }) => {
    this.calls.push({ direction: 'rollback', key, target, params });
    this.effects.delete(result.id);
  };

  /** Such as `['act a', 'rollback a']`. */
  get trail() {
    return this.calls.map(({ direction, target }) => `${direction} ${target}`);
  }
}

/** Lets a test hold a handler at a known point, so that no test has to guess at timing. */
export class Latch {
  open!: () => void;
  #arrive!: () => void;
  readonly reached = new Promise<void>((resolve) => (this.#arrive = resolve));
  readonly #opened = new Promise<void>((resolve) => (this.open = resolve));

  wait = () => {
    this.#arrive();
    return this.#opened;
  };
}

export const never = () => new Promise<never>(() => {});
