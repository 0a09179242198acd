import { useEffect, type ReactNode } from 'react';
import { Link } from 'wouter';
import { BASE_PATH, call, withQuery } from '../api/http.js';
import { useRead, useSend } from '../api/queries.js';
import type { SignInMethods } from '../api/replies.js';
import { setFragment, useFilters, useFragment } from '../parts/address.js';
import { Text } from '../parts/text.js';
import { useVisitor } from './session.js';
import { Field, submitting } from '../parts/field.js';
import { Sheet } from '../parts/layout.js';
import { Fault, Loaded, Loading, Notice } from '../parts/states.js';

/** Anything else could lead to another site. */
const OWN_PATH = /^\/(?![/\\])[!-~]{0,999}$/;

interface WaysProps {
  methods: SignInMethods;
  next: string;
  onToken: (token: string) => void;
}

function Ways({ methods: { site, oidc }, next, onToken }: WaysProps): ReactNode {
  if (site === undefined) {
    return (
      <Notice tone="warn" title="Sign-in is not set up">
        Whoever runs this server must set COUNTERSIGN_PUBLIC_URL to its address.
      </Notice>
    );
  }
  return (
    <>
      {oidc && (
        <a className="button solid primary" href={site + withQuery('/auth/login', { next })}>
          Sign in with your organisation
        </a>
      )}
      <form className="stack" onSubmit={submitting((text) => onToken(text('token')))}>
        <Field label="Token" hint="An admin issues it.">
          {(control) => (
            <input
              {...control}
              name="token"
              type="password"
              autoComplete="current-password"
              required
            />
          )}
        </Field>
        <button className={oidc ? undefined : 'solid primary'}>Sign in with a token</button>
      </form>
      {new URL(site).origin !== location.origin && (
        <p className="quiet">
          This server's own address is <a href={`${site}/sign-in`}>{site}</a>.
        </p>
      )}
    </>
  );
}

export function SignIn(): ReactNode {
  const [filters] = useFilters(['next']);
  const next = OWN_PATH.test(filters.next) ? filters.next : '/inbox';
  const secret = useFragment().get('link');
  const { data: me, error: outage } = useVisitor();
  const methods = useRead<SignInMethods>('/auth/methods');
  const { mutate, error, isIdle, isPending, isSuccess } = useSend(
    (body: { token: string } | { secret: string }) =>
      call('token' in body ? '/auth/token' : '/auth/links/redeem', { body }),
    // Loading anew leaves nothing in memory of whoever was signed in before.
    () => location.replace(BASE_PATH + (secret ? '/inbox' : next + location.hash)),
  );
  useEffect(() => {
    if (secret && me === null) {
      mutate({ secret });
    }
  }, [secret, me, mutate]);
  useEffect(() => (secret && error ? setFragment({}) : undefined), [secret, error]);

  // Anyone can send a link of their own, so none replaces a sign-in unasked.
  if (secret && me && isIdle) {
    return (
      <Sheet title="Use this link?">
        <p>
          You are signed in as{' '}
          <strong>
            <Text>{me.id}</Text>
          </strong>
          . The link signs you in as whoever made it.
        </p>
        <button type="button" className="solid primary" onClick={() => mutate({ secret })}>
          Use the link
        </button>
        <Link className="button" to="/inbox" replace>
          Stay signed in
        </Link>
      </Sheet>
    );
  }
  return (
    <Sheet title="Sign in">
      <Fault of={error ?? outage} />
      {isPending || isSuccess || (secret && !outage) ? (
        <Loading doing="Signing in" />
      ) : (
        <Loaded from={methods}>
          {(found) => <Ways methods={found} next={next} onToken={(token) => mutate({ token })} />}
        </Loaded>
      )}
      <p className="quiet">
        You can <Link to="/verify">verify a receipt</Link> without signing in.
      </p>
    </Sheet>
  );
}
