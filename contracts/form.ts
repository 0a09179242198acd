import type { FormSettings } from './schemas/form.js';

export const FORM_ACCESS = ['open', 'token', 'password', 'sign_in'] as const;
export type FormAccess = (typeof FORM_ACCESS)[number];

export const FORM_LIMITS = {
  forms: 1000,
  listedTokens: 1000,
  minPasswordLength: 8,
  passwordLength: 200,
  /** Where a form is open, whoever guesses a key and its input gets that result. */
  minKeyLength: 16,
  wrongPasswordsPerAddress: 10,
  wrongPasswordsPerForm: 200,
  /** Of a document that a browser hashes. */
  documentBytes: 512 * 2 ** 20,
} as const;

export const FORM_DEFAULTS = {
  description: '',
  version: null,
  roles: [],
  subjectField: null,
  attachment: false,
  perMinute: 120,
  perAddressPerMinute: 20,
  closed: false,
} satisfies Partial<FormSettings>;

/** Whether a form's own principal signed for this actor. Only then is the actor's name an admin's word. */
export function isSubmitter(actor: string, principal: string | undefined): boolean {
  return (
    principal !== undefined && principal.startsWith('form_') && actor.startsWith(`${principal}/`)
  );
}
