import { z } from 'zod';

/** A cursor is JSON in base64url. Callers are told only to send it back as it came. */
export function cursorSchema<Position>(
  position: z.ZodType<Position>,
): z.ZodType<Position | undefined> {
  return z
    .string()
    .transform((cursor, context) => {
      try {
        return position.parse(JSON.parse(Buffer.from(cursor, 'base64url').toString()));
      } catch {
        context.addIssue('must be the "next" of an earlier page');
        return z.NEVER;
      }
    })
    .optional()
    .describe('The `next` of the page before.');
}

/** Makes a page of what was read with a limit one higher, which shows whether there is more. */
export function page<Item>(
  read: Item[],
  limit: number,
  positionOf: (last: Item) => unknown,
): { items: Item[]; next: string | null } {
  const items = read.slice(0, limit);
  const last = read.length > limit ? items.at(-1) : undefined;
  const next = last && Buffer.from(JSON.stringify(positionOf(last))).toString('base64url');
  return { items, next: next ?? null };
}
