import { z } from 'zod';
import { DOCUMENT_KINDS } from '../contracts/lifecycle.js';
import type { JsonObject } from '../contracts/json.js';
import { envelopeSchema } from '../contracts/schemas/envelope.js';
import { testFileSchema } from './cases/index.js';
import { DOCUMENT_SCHEMAS } from './documents.js';

const OPTIONS = { io: 'input', target: 'draft-7', unrepresentable: 'any' } as const;

/** In a file, a version may look like a number, and an envelope may be the path of another file. */
function asInFile(kind: (typeof DOCUMENT_KINDS)[number]): z.ZodType {
  const written: z.ZodObject = DOCUMENT_SCHEMAS[kind];
  const version = z.union([DOCUMENT_SCHEMAS[kind].shape.version, z.number()]);
  const envelope = z
    .union([envelopeSchema, z.string().describe('A path, from this file.')])
    .optional();
  return written.extend({ version, ...(kind === 'Decision' && { envelope }) });
}

/** A JSON Schema for editors. It knows the shape alone: `policy check` finds much more. */
export function editorSchema(of: 'policy' | 'tests'): JsonObject {
  if (of === 'tests') {
    return {
      ...(z.toJSONSchema(testFileSchema, OPTIONS) as JsonObject),
      title: 'Countersign policy tests',
    };
  }
  // One branch for each kind, so that an editor reports the fault and not "matches none of seven".
  const allOf = DOCUMENT_KINDS.map((kind) => {
    const { $schema, ...then } = z.toJSONSchema(asInFile(kind), OPTIONS) as JsonObject;
    return { if: { properties: { kind: { const: kind } }, required: ['kind'] }, then };
  });
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Countersign policy document',
    type: 'object',
    required: ['kind'],
    properties: { kind: { enum: [...DOCUMENT_KINDS] } },
    allOf,
  };
}
