// A surface is a list of facts, one a line. A fact that ends with REQUIRED is a demand on callers.
export const REQUIRED = ' is required';

/**
 * What would stop a program that was written against `before`: a fact that is gone, or a new demand
 * of something that was already there.
 * @param {string[]} before
 * @param {string[]} after
 */
export function findBreaks(before, after) {
  const [old, now] = [new Set(before), new Set(after)];
  const known = new Set(before.map((fact) => fact.replace(/: .*/, '')));
  /** @param {string} fact */
  const isDemand = (fact) => fact.endsWith(REQUIRED);
  /** @param {string} fact */
  const ownerOf = (fact) => fact.slice(0, -REQUIRED.length).replace(/[. ][^. ]*$/, '');
  return [
    ...before.filter((fact) => !isDemand(fact) && !now.has(fact)).map((fact) => `Gone: ${fact}`),
    ...after
      .filter((fact) => isDemand(fact) && !old.has(fact) && known.has(ownerOf(fact)))
      .map((fact) => `New: ${fact}`),
  ];
}
