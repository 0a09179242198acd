import { useEffect, useRef, type ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { APPELLANTS } from '../../contracts/appeal.js';
import { INSPECTORS, OVERSEERS, POLICY_READERS, type Role } from '../../contracts/principal.js';
import { BASE_PATH, call } from '../api/http.js';
import { useSend } from '../api/queries.js';
import type { Me } from '../api/replies.js';
import { FreezeBanner } from '../overview/freeze.js';
import { Fault } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { CrashBarrier } from './crash-barrier.js';
import { holds, useSignInPath, useVisitor } from './session.js';

const SECTIONS: [path: string, label: string, access: readonly Role[] | 'signed-in' | 'public'][] =
  [
    ['/inbox', 'Inbox', 'signed-in'],
    ['/episodes', 'Episodes', 'signed-in'],
    ['/appeals', 'Appeals', APPELLANTS],
    ['/overview', 'Overview', OVERSEERS],
    ['/insights', 'Insights', POLICY_READERS],
    ['/policies', 'Policies', POLICY_READERS],
    ['/forms', 'Forms', INSPECTORS],
    ['/verify', 'Verify', 'public'],
  ];

function Account({ me }: { me: Me | null | undefined }): ReactNode {
  const signIn = useSignInPath();
  // Loading anew leaves nothing of this person's in memory.
  const leaving = useSend(
    () => call('/auth/logout', { body: {} }),
    () => location.assign(`${BASE_PATH}/sign-in`),
  );
  if (!me) {
    return (
      me === null && (
        <div className="account">
          <Link to={signIn}>Sign in</Link>
        </div>
      )
    );
  }
  return (
    <div className="account">
      <div className="who">
        <Text>{me.id}</Text>
        <small className="quiet">
          <Text>{`${me.tenant} · ${me.roles.join(', ')}`}</Text>
        </small>
      </div>
      <button type="button" onClick={() => leaving.mutate()}>
        Sign out
      </button>
      <Fault of={leaving.error} />
    </div>
  );
}

export function Shell({ children }: { children: ReactNode }): ReactNode {
  const me = useVisitor().data;
  const [here] = useLocation();
  const main = useRef<HTMLElement>(null);
  const offered = SECTIONS.filter(
    ([, , access]) => access === 'public' || (me && (access === 'signed-in' || holds(me, access))),
  );

  // The link that was followed may have gone with its page, and the keyboard's place with it.
  const before = useRef(here);
  useEffect(() => {
    if (before.current !== here && before.current !== '/') {
      scrollTo(0, 0);
      if (document.activeElement === document.body) {
        main.current?.focus();
      }
    }
    before.current = here;
  }, [here]);

  return (
    <div className="shell">
      <header className="side">
        <button type="button" className="skip" onClick={() => main.current?.focus()}>
          Skip to the content
        </button>
        <span className="brand">Countersign</span>
        <nav aria-label="Sections">
          {offered.map(([path, label]) => (
            <Link key={path} to={path} aria-current={here.startsWith(path) ? 'page' : undefined}>
              {label}
            </Link>
          ))}
        </nav>
        <Account me={me} />
      </header>
      <main ref={main} tabIndex={-1}>
        {holds(me, OVERSEERS) && <FreezeBanner />}
        <CrashBarrier key={here.split('/')[1]}>{children}</CrashBarrier>
      </main>
    </div>
  );
}
