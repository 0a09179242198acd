-- Its id is also that of the principal which signs for submitters who have none.
CREATE TABLE countersign.forms (
  id text PRIMARY KEY,
  tenant text NOT NULL,
  settings json NOT NULL,
  password_hash text,
  created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  FOREIGN KEY (tenant, id) REFERENCES countersign.principals
);
CREATE INDEX forms_by_tenant ON countersign.forms (tenant, created_at);

CREATE TABLE countersign.form_tokens (
  id text PRIMARY KEY,
  tenant text NOT NULL,
  form_id text NOT NULL REFERENCES countersign.forms,
  secret_hash text NOT NULL UNIQUE,
  label text,
  max_uses integer NOT NULL,
  uses integer NOT NULL DEFAULT 0 CHECK (uses <= max_uses),
  expires_at timestamptz NOT NULL,
  revoked boolean NOT NULL DEFAULT false,
  created_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX form_tokens_by_form ON countersign.form_tokens (form_id, created_at);

-- So that sending a submission again costs no second use.
CREATE TABLE countersign.form_uses (
  tenant text NOT NULL,
  token_id text NOT NULL REFERENCES countersign.form_tokens,
  episode_id text NOT NULL,
  PRIMARY KEY (token_id, episode_id)
);
