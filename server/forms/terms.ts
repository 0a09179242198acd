import { CountersignError } from '../../contracts/errors.js';
import { isPlainObject, ownMember, type JsonObject } from '../../contracts/json.js';
import type { FormSettings, Slot } from '../../contracts/schemas/form.js';
import type { Policy } from '../../policies/policy.js';
import { versionsOf } from '../../store/documents/versions.js';
import type { Tenant } from '../../store/tenant.js';
import type { Backend } from '../backend.js';

/** What a form asks for at this moment. It follows from the version of the policy that serves it. */
export interface Terms {
  policy: Policy;
  schema: JsonObject;
  slots: Slot[];
}

const ATTACHMENT: Slot = { name: 'attachment', type: 'document', required: false };

/** Why no submission could ever go through. */
function findFault({ document, requires }: Policy, form: FormSettings): string | undefined {
  const { properties } = isPlainObject(document.input) ? document.input : {};
  if (!isPlainObject(document.input)) {
    return 'has no input schema to make a form from';
  }
  if (
    form.subjectField !== null &&
    !(isPlainObject(properties) && ownMember(properties, form.subjectField))
  ) {
    return `has no input field "${form.subjectField}" to be the subject`;
  }
  if (requires.subject && form.subjectField === null) {
    return 'requires a subject, so the form needs a "subjectField"';
  }
  if (requires.authenticatedActor && form.access !== 'sign_in') {
    return 'requires an authenticated actor, so access must be by sign-in';
  }
  return requires.confidence === undefined
    ? undefined
    : 'requires a confidence, which a form does not give';
}

/** Throws `FORM_UNUSABLE`, with words for whoever keeps the form. */
export async function readTerms(
  { policies }: Backend,
  tenant: Tenant,
  form: FormSettings,
): Promise<Terms> {
  const { decision: name, version: pinned } = form;
  const serving = (await versionsOf(tenant, { kind: 'Decision', name })).find(
    ({ state, version, shadow }) =>
      !shadow &&
      (pinned === null
        ? state === 'active'
        : version === pinned && (state === 'active' || state === 'deprecated')),
  );
  if (serving === undefined) {
    const which = pinned === null ? 'No version' : `Version ${pinned} is not one that`;
    throw new CountersignError('FORM_UNUSABLE', `${which} serves the decision "${name}".`);
  }
  const policy = await policies.get(tenant, serving.hash);
  const fault = findFault(policy, form);
  if (fault !== undefined) {
    throw new CountersignError('FORM_UNUSABLE', `Version ${policy.version} of "${name}" ${fault}.`);
  }
  const slots = (policy.requires.evidence ?? []).map(({ name: slot, type, recommended }) => ({
    name: slot,
    type,
    required: !recommended,
  }));
  const takesOneMore = form.attachment && !slots.some((slot) => slot.name === ATTACHMENT.name);
  return {
    policy,
    schema: policy.document.input as JsonObject,
    slots: takesOneMore ? [...slots, ATTACHMENT] : slots,
  };
}
