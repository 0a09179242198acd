import { z } from 'zod';
import type { DOCUMENT_KINDS } from '../lifecycle.js';
import { moment } from './durations.js';
import { label } from './envelope.js';
import { text } from './fields.js';

export type DocumentKind = (typeof DOCUMENT_KINDS)[number];

/** Wider than a decision's name, because an agent's is the id of an actor. */
export const documentName = z
  .string()
  .regex(
    /^\w[\w.:@+-]{0,199}$/,
    'must start with a letter or a digit and hold at most 200 letters, digits and _ . : @ + -',
  );

export const version = label.regex(/^(?!\.+$)\P{Cc}+$/u, 'must be text on one line');

/** What every kind of document has beside its `kind`. */
export const releaseShape = {
  $schema: z.string().max(2000).optional().describe('For editors.'),
  name: documentName,
  version: version.describe('A version never changes its content.'),
  description: text.optional(),
  effectiveFrom: moment.optional().describe('It serves from then on, and not from its release.'),
  effectiveUntil: moment.optional().describe('It is retired then.'),
};
