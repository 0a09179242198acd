import { z } from 'zod';

const fieldFaultSchema = z.object({ field: z.string(), message: z.string() });
export type FieldFault = z.infer<typeof fieldFaultSchema>;

export const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    code: z.string().describe('Stable, for programs.'),
    detail: z.string().describe('For people. It may change.'),
    errors: z.array(fieldFaultSchema).optional().describe("For a form: each field's fault."),
    requestId: z.string(),
  })
  .describe('An error, as RFC 9457 has it.');
export type Problem = z.infer<typeof problemSchema>;
