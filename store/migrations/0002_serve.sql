-- A browser's sign-in. The cookie holds the secret, and this its hash.
CREATE TABLE countersign.sessions (
  secret_hash text PRIMARY KEY,
  tenant text NOT NULL,
  principal_id text NOT NULL,
  -- The token of someone who signed in with one, encrypted under a key that follows from the secret.
  wrapped_token bytea,
  expires_at timestamptz NOT NULL,
  -- A link is a sign-in that has not been taken up yet. It is no cookie, and opening it deletes it.
  is_link boolean NOT NULL DEFAULT false,
  FOREIGN KEY (tenant, principal_id) REFERENCES countersign.principals
);
CREATE INDEX sessions_by_principal ON countersign.sessions (tenant, principal_id, expires_at);

-- Refusals that are alike within one hour share a row. An empty text stands for "not known".
CREATE TABLE countersign.security_events (
  number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  tenant text NOT NULL,
  kind text NOT NULL,
  code text NOT NULL,
  principal_id text NOT NULL,
  address text NOT NULL,
  episode_id text NOT NULL,
  -- Of the hour and the five columns above, which together could outgrow an index entry.
  likeness text NOT NULL,
  count bigint NOT NULL,
  first_at timestamptz NOT NULL DEFAULT now(),
  last_at timestamptz NOT NULL DEFAULT now(),
  UNIQUE (tenant, likeness)
);
CREATE INDEX security_events_by_kind ON countersign.security_events (tenant, kind, number);

CREATE TABLE countersign.usage (
  tenant text NOT NULL,
  -- Such as 2026-12, in UTC.
  month text NOT NULL,
  -- Empty for the tenant's total.
  principal_id text NOT NULL,
  requests bigint NOT NULL DEFAULT 0,
  episodes bigint NOT NULL DEFAULT 0,
  evaluations bigint NOT NULL DEFAULT 0,
  PRIMARY KEY (tenant, month, principal_id)
);

-- Running totals over the first `size` entries of the log. They can always be counted again.
CREATE TABLE countersign.totals (
  tenant text PRIMARY KEY,
  size bigint NOT NULL,
  totals json NOT NULL
);
