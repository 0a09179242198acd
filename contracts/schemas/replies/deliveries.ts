import { z } from 'zod';
import { jsonObject } from '../fields.js';
import { names, time } from './episodes.js';

export const receiverSchema = z.object({
  name: z.string(),
  types: names.optional().describe('Left out, every type.'),
  waiting: z.int().describe('The events that it has not taken yet.'),
  failing: z.int().describe('Those of them that have been tried in vain.'),
  oldestAt: time.optional(),
  lastError: z.string().optional().describe('Of the oldest that is failing.'),
});
export type ReceiverState = z.infer<typeof receiverSchema>;

export const deliverySchema = z.object({
  number: z.int(),
  receiver: z.string(),
  attempts: z.int(),
  dueAt: time,
  lastError: z.string().optional(),
  event: jsonObject,
});
export type Delivery = z.infer<typeof deliverySchema>;
