/** Runs each contender once a round, and each round is led by another, so that a busy spell or a growing store hits all alike. */
export async function inTurns<Contender>(
  contenders: Contender[],
  rounds: number,
  run: (contender: Contender) => Promise<unknown>,
): Promise<void> {
  const order = [...contenders];
  for (let round = 0; round < rounds; round++) {
    for (const contender of order) {
      await run(contender);
    }
    order.push(...order.splice(0, 1));
  }
}
