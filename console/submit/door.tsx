import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { toBase64, utf8 } from '../../receipts/bytes.js';
import { codeOf, path } from '../api/http.js';
import { setFragment, useFragment } from '../parts/address.js';
import { Field, submitting } from '../parts/field.js';
import { useSignInPath } from '../shell/session.js';

/** A form's address in the API, and what opens it. */
export interface Door {
  path: string;
  headers: Record<string, string>;
}

export function doorOf(
  id: string,
  { token, password }: { token?: string; password?: string },
): Door {
  const basic = password && `Basic ${toBase64(utf8(`:${password}`))}`;
  // A header cannot carry whatever a mangled link may hold.
  const authorization = basic ?? (token && `Bearer ${encodeURIComponent(token)}`);
  return { path: path`/v1/forms/${id}`, headers: authorization ? { authorization } : {} };
}

export function isLocked(error: unknown): boolean {
  return ['FORM_TOKEN_REQUIRED', 'FORM_PASSWORD_REQUIRED', 'NOT_AUTHENTICATED'].includes(
    codeOf(error) ?? '',
  );
}

interface LockProps {
  error: Error;
  wasTried: boolean;
  onPassword: (password: string) => void;
}

export function Lock({ error, wasTried, onPassword }: LockProps): ReactNode {
  const signIn = useSignInPath();
  const ticket = useFragment().get('ticket') ?? undefined;
  if (codeOf(error) === 'NOT_AUTHENTICATED') {
    return (
      <>
        <p>This form is for people who have signed in.</p>
        <Link className="button solid primary" to={signIn}>
          Sign in
        </Link>
      </>
    );
  }
  const isByToken = codeOf(error) === 'FORM_TOKEN_REQUIRED';
  const enter = (secret: string): void =>
    isByToken ? setFragment({ token: secret.trim(), ticket }) : onPassword(secret);
  return (
    <form className="stack" onSubmit={submitting((text) => enter(text('secret')))}>
      <Field
        label={isByToken ? 'Token' : 'Password'}
        fault={wasTried ? error.message : undefined}
        hint={!wasTried && error.message}
      >
        {(control) => (
          <input {...control} name="secret" type="password" autoComplete="off" autoFocus required />
        )}
      </Field>
      <button className="solid primary">Open the form</button>
    </form>
  );
}
