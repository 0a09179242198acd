import { z } from 'zod';
import { OUTCOMES, EPISODE_STATES } from '../episode.js';
import { FORM_ACCESS, FORM_LIMITS } from '../form.js';
import { longDuration } from './durations.js';
import { identifier, jsonObject, name, storableName, storableText } from './fields.js';
import { time } from './replies/episodes.js';

export const formId = z.string().regex(/^form_[0-9a-f]{32}$/, 'must be the id of a form');

const perMinute = z.int().min(1).max(100_000);

const settings = {
  title: storableName.regex(/\S/, 'must not be blank').max(200),
  description: storableText,
  version: storableName.nullable().describe('Pins it. With null it follows the active version.'),
  access: z.enum(FORM_ACCESS),
  roles: z.array(storableName.max(200)).max(100).describe('With `sign_in`: one is needed, if any.'),
  subjectField: storableName.nullable().describe('The field of the input that is the subject.'),
  attachment: z.boolean().describe('It takes a document that the policy does not ask for.'),
  perMinute: perMinute.describe('Submissions, from everyone together.'),
  perAddressPerMinute: perMinute,
  closed: z.boolean().describe('It takes no submissions. Results can still be read.'),
};

const formSettingsSchema = z.object({ decision: identifier, ...settings });
export type FormSettings = z.infer<typeof formSettingsSchema>;

export const formChangeSchema = z
  .strictObject({
    ...settings,
    password: z.string().min(FORM_LIMITS.minPasswordLength).max(FORM_LIMITS.passwordLength),
  })
  .partial();
export type FormChange = z.infer<typeof formChangeSchema>;

export const newFormSchema = formChangeSchema.extend({
  decision: identifier,
  access: settings.access,
});

export const newFormTokenSchema = z.strictObject({
  label: storableName.max(200).optional().describe("It becomes the name of the episode's actor."),
  maxUses: z.int().min(1).max(1_000_000).default(1),
  expiresIn: z
    .string()
    .refine((written) => longDuration.safeParse(written).success, 'must be a duration such as 7d')
    .default('7d'),
});

export const formTokenSchema = z.object({
  id: z.string(),
  label: z.string().optional(),
  state: z.enum(['active', 'used_up', 'expired', 'revoked']),
  uses: z.int(),
  maxUses: z.int(),
  expiresAt: time,
});
export type FormToken = z.infer<typeof formTokenSchema>;

export const issuedTokenSchema = formTokenSchema.extend({
  token: z.string().describe('It is shown only here.'),
  url: z.string().describe("The form's page, with the token."),
});
export type IssuedToken = z.infer<typeof issuedTokenSchema>;

export const formSchema = formSettingsSchema.extend({
  id: z.string(),
  url: z.string().describe('Of its page.'),
  createdAt: time,
});
export type Form = z.infer<typeof formSchema>;

const contractSchema = z.object({
  jsonSchema: jsonObject.describe('Of the input.'),
  openapi: jsonObject,
  examples: z.object({ curl: z.string(), javascript: z.string(), python: z.string() }),
});
export type Contract = z.infer<typeof contractSchema>;

export const formDetailSchema = formSchema.extend({
  fault: z.string().optional().describe('Why it takes no submissions, though it is not closed.'),
  contract: contractSchema.optional(),
  tokens: z.array(formTokenSchema).describe('The newest 1,000.'),
});
export type FormDetail = z.infer<typeof formDetailSchema>;

const slotSchema = z.object({
  name: z.string(),
  type: z.enum(['document', 'data', 'receipt']),
  required: z.boolean(),
});
/** An item of evidence that a form asks for. */
export type Slot = z.infer<typeof slotSchema>;

export const sheetSchema = formSettingsSchema
  .pick({ title: true, description: true, decision: true, access: true })
  .extend({ version: z.string(), evidence: z.array(slotSchema), contract: contractSchema });
/** What a submitter is shown. */
export type Sheet = z.infer<typeof sheetSchema>;

export const submissionSchema = z.strictObject({
  key: name
    .min(FORM_LIMITS.minKeyLength)
    .describe('Random, such as a UUID. Sending it again gives the first result, and acts no more.'),
  input: jsonObject,
  evidence: z
    .array(
      z.union(
        [
          z.strictObject({
            name,
            sha256: z.string().regex(/^[0-9a-f]{64}$/i),
            fileName: name.optional(),
            bytes: z.int().min(0).optional(),
          }),
          z.strictObject({ name, data: storableText }),
          z.strictObject({ name, receipt: name }),
        ],
        'must be {name, sha256} in hex, {name, data} or {name, receipt}',
      ),
    )
    .max(100)
    .optional(),
});
export type Submission = z.infer<typeof submissionSchema>;

export const submissionResultSchema = z.object({
  ticket: z.string().describe('It is needed to read the result and the receipt. Keep it private.'),
  title: z.string(),
  id: z.string(),
  state: z.enum(EPISODE_STATES),
  outcome: z.enum(OUTCOMES).optional(),
  reasons: z.array(z.object({ code: z.string(), message: z.string() })),
});
export type SubmissionResult = z.infer<typeof submissionResultSchema>;
