import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { POLICY_READERS } from '../../contracts/principal.js';
import type { VersionRef } from '../../contracts/lifecycle.js';
import { path, withQuery } from '../api/http.js';
import { Page } from '../parts/layout.js';
import { Text } from '../parts/text.js';
import { holds, useMe } from '../shell/session.js';

const TABS = {
  '/policies': 'Versions',
  '/policies/review': 'Review',
  '/policies/authority': 'Grants and claims',
  '/policies/explorer': 'Explorer',
};

export function apiPathOf({ kind, name, version }: VersionRef): string {
  return path`/v1/policies/${kind}/${name}/${version}`;
}

export function VersionLink({
  kind,
  name,
  version,
  label = `${name} ${version}`,
}: VersionRef & { label?: string }): ReactNode {
  const said = <Text>{label}</Text>;
  return holds(useMe(), POLICY_READERS) ? (
    <Link to={withQuery('/policies/version', { kind, name, version })}>{said}</Link>
  ) : (
    said
  );
}

export function PoliciesPage({ children }: { children: ReactNode }): ReactNode {
  const [here] = useLocation();
  return (
    <Page title="Policies">
      <nav className="tabs" aria-label="Policies">
        {Object.entries(TABS).map(([to, label]) => (
          <Link key={to} to={to} aria-current={here === to ? 'page' : undefined}>
            {label}
          </Link>
        ))}
      </nav>
      {children}
    </Page>
  );
}
