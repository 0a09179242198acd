import { z } from 'zod';
import { APPROVAL_MODES, PRIORITIES } from '../scales.js';
import { duration, period } from './durations.js';
import { label, section } from './envelope.js';

const roles = z.array(label).max(20);

/** The part of `approval` that a rule can tighten. */
const demands = {
  mode: z.enum(APPROVAL_MODES),
  quorum: z.int().min(1).max(100),
  roles,
  priority: z.enum(PRIORITIES),
};
export const demandsSchema = section(demands);
export type ApprovalDemands = z.infer<typeof demandsSchema>;

export const escalationSchema = z.array(z.strictObject({ role: label, within: period })).max(20);

export const approvalSchema = section({
  ...demands,
  escalation: escalationSchema.min(1),
  pin: z.array(label.regex(/^[^.]+(\.[^.]+)*$/, 'must be a feature or a dotted path')).max(100),
  delay: duration,
  phrase: label,
  bypassRoles: roles.min(1),
  due: period,
  trustTemporalSignals: z.boolean(),
});
