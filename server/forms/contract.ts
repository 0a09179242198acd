import { z } from 'zod';
import type { FormAccess } from '../../contracts/form.js';
import type { JsonObject } from '../../contracts/json.js';
import {
  submissionResultSchema,
  submissionSchema,
  type Contract,
} from '../../contracts/schemas/form.js';
import { sampleEvidence, sampleOf } from '../../policies/samples/schema.js';
import type { StoredForm } from '../../store/forms/forms.js';
import { examplesFor } from './examples.js';
import type { Terms } from './terms.js';

const INPUT = '#/components/schemas/Input';

const SCHEMES: Record<FormAccess, object | undefined> = {
  open: undefined,
  token: { type: 'http', scheme: 'bearer', description: "One of the form's tokens." },
  password: { type: 'http', scheme: 'basic', description: "Any name, and the form's password." },
  sign_in: { type: 'http', scheme: 'bearer', description: "A principal's token." },
};

function toJsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest;
}

/** Inside the document, a reference to a part of the schema has further to go. */
function embedded({ $schema, $id, ...schema }: JsonObject): unknown {
  return JSON.parse(JSON.stringify(schema), (name, value: unknown) =>
    name === '$ref' && typeof value === 'string' ? value.replace(/^#(?=\/|$)/, INPUT) : value,
  );
}

function openApiOf({ id, settings }: StoredForm, { policy, schema }: Terms, site: string): object {
  const json = (name: string): object => ({
    'application/json': { schema: { $ref: `#/components/schemas/${name}` } },
  });
  const submission = toJsonSchema(submissionSchema);
  const scheme = SCHEMES[settings.access];
  const ticket = [{ name: 'ticket', in: 'path', required: true, schema: { type: 'string' } }];
  const path = `/v1/forms/${id}/submissions`;
  return {
    openapi: '3.1.0',
    info: { title: settings.title, version: policy.version },
    servers: [{ url: site }],
    security: scheme ? [{ form: [] }] : [],
    paths: {
      [path]: {
        post: {
          operationId: 'submitForm',
          requestBody: { required: true, content: json('Submission') },
          responses: {
            200: { description: 'It has ended.', content: json('Result') },
            202: { description: 'It waits for people, or is running.', content: json('Result') },
          },
        },
      },
      [`${path}/{ticket}`]: {
        get: {
          operationId: 'showSubmission',
          parameters: ticket,
          responses: { 200: { description: 'As it stands.', content: json('Result') } },
        },
      },
      [`${path}/{ticket}/receipt`]: {
        get: {
          operationId: 'showSubmissionReceipt',
          parameters: ticket,
          responses: { 200: { description: 'A view of the receipt, once it has ended.' } },
        },
      },
    },
    components: {
      schemas: {
        Input: embedded(schema),
        Submission: {
          ...submission,
          properties: { ...submission.properties, input: { $ref: INPUT } },
        },
        Result: toJsonSchema(submissionResultSchema),
      },
      ...(scheme && { securitySchemes: { form: scheme } }),
    },
  };
}

/** `site` is where callers reach the API. */
export function contractOf(form: StoredForm, terms: Terms, site: string): Contract {
  const evidence = terms.slots.filter(({ required }) => required).map(sampleEvidence);
  const body = { input: sampleOf(terms.schema), ...(evidence.length > 0 && { evidence }) };
  return {
    jsonSchema: terms.schema,
    openapi: openApiOf(form, terms, site) as JsonObject,
    examples: examplesFor(`${site}/v1/forms/${form.id}/submissions`, form.settings.access, body),
  };
}
