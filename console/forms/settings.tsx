import { useState, type InputHTMLAttributes, type ReactNode } from 'react';
import { FORM_ACCESS, FORM_DEFAULTS, FORM_LIMITS, type FormAccess } from '../../contracts/form.js';
import type { DocumentVersion } from '../../contracts/lifecycle.js';
import { LIMITS } from '../../contracts/limits.js';
import type { Form, FormChange } from '../../contracts/schemas/form.js';
import { useRead } from '../api/queries.js';
import type { Page } from '../api/replies.js';
import { Choose, Field } from '../parts/field.js';
import { Fold } from '../parts/layout.js';
import { plain } from '../parts/text.js';
import { useDecisions } from '../shell/session.js';

export const ACCESS_LABELS: Record<FormAccess, string> = {
  open: 'Anyone with the link',
  token: 'By token',
  password: 'By password',
  sign_in: 'By sign-in',
};

export function readSettings(text: (name: string) => string): FormChange {
  return {
    title: text('title'),
    description: text('description'),
    version: text('version') || null,
    access: text('access') as FormAccess,
    password: text('password') || undefined,
    roles: text('roles')
      .split(',')
      .map((role) => role.trim())
      .filter(Boolean),
    subjectField: text('subjectField').trim() || null,
    attachment: text('attachment') !== '',
    perMinute: Number(text('perMinute')),
    perAddressPerMinute: Number(text('perAddressPerMinute')),
  };
}

export function Input({
  label,
  hint,
  ...input
}: InputHTMLAttributes<HTMLInputElement> & { label: string; hint?: string }): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(control) => <input {...control} {...input} />}
    </Field>
  );
}

function VersionChoice({ decision, pinned }: { decision: string; pinned: string }): ReactNode {
  const [version, setVersion] = useState(pinned);
  const query = { kind: 'Decision', name: decision, state: 'active,deprecated' };
  const { items = [] } =
    useRead<Page<DocumentVersion>>('/v1/policies', { query, enabled: decision !== '' }).data ?? {};
  const options = items
    .filter(({ shadow }) => !shadow)
    .map((each): [string, string] => [each.version, `Pin to ${plain(each.version)}`]);
  return (
    <Choose
      label="Version"
      name="version"
      none="Follow the active version"
      value={version}
      options={options}
      onChange={setVersion}
    />
  );
}

/** The controls of a new form, or of a change to one. `readSettings` reads them. */
export function SettingsFields({ of }: { of?: Form }): ReactNode {
  const now = { ...FORM_DEFAULTS, ...of };
  const decisions = useDecisions();
  const [decision, setDecision] = useState(of?.decision ?? '');
  const [access, setAccess] = useState<string>(of?.access ?? 'token');
  const hasPassword = of?.access === 'password';
  return (
    <>
      {!of && (
        <Choose
          label="Decision"
          name="decision"
          value={decision}
          options={decisions}
          onChange={setDecision}
        />
      )}
      <VersionChoice key={decision} decision={decision} pinned={now.version ?? ''} />
      <Input label="Title" name="title" defaultValue={of?.title} required maxLength={200} />
      <Field label="Description (optional)">
        {(control) => (
          <textarea
            {...control}
            name="description"
            rows={2}
            defaultValue={now.description}
            maxLength={LIMITS.textLength}
          />
        )}
      </Field>
      <Choose
        label="Access"
        name="access"
        value={access}
        options={FORM_ACCESS.map((each) => [each, ACCESS_LABELS[each]])}
        hint={
          access === 'open' &&
          'A stranger can then start whatever the policy allows without review.'
        }
        onChange={setAccess}
      />
      {access === 'password' && (
        <Input
          label="Password"
          hint={
            hasPassword
              ? 'Leave it empty to keep the present one.'
              : `At least ${FORM_LIMITS.minPasswordLength} characters.`
          }
          name="password"
          type="password"
          autoComplete="new-password"
          required={!hasPassword}
          minLength={FORM_LIMITS.minPasswordLength}
        />
      )}
      {access === 'sign_in' && (
        <Input
          label="Roles (optional)"
          hint="With commas. A submitter needs one of them."
          name="roles"
          defaultValue={now.roles.join(', ')}
        />
      )}
      <label className="check">
        <input type="checkbox" name="attachment" defaultChecked={now.attachment} />
        Take a document, as its hash
      </label>
      <Fold title="Subject and rate limits">
        <Input
          label="Subject field (optional)"
          hint="The input field that says whose data it is, for erasure."
          name="subjectField"
          defaultValue={now.subjectField ?? ''}
        />
        <Input
          label="Submissions a minute, in all"
          name="perMinute"
          inputMode="numeric"
          defaultValue={now.perMinute}
        />
        <Input
          label="Submissions a minute, from one address"
          name="perAddressPerMinute"
          inputMode="numeric"
          defaultValue={now.perAddressPerMinute}
        />
      </Fold>
    </>
  );
}
