import { type ReactNode, useEffect, useRef, useState } from "react";
import { Button } from "@/components/Button";
import { Checkbox } from "@/components/Choice";
import { TextField } from "@/components/Field";
import { FileField } from "@/components/FileField";
import { Form } from "@/components/Form";
import { JobStatus } from "@/components/JobStatus";
import { SecretField, takeSecret } from "@/components/SecretField";
import type { FindAnswer, FindQuestion } from "@/ipc";
import { ServerDialog } from "@/mcp/ServerDialog";
import type { Search } from "./useFinding";

type Answer = (answer: FindAnswer) => void;
type Props<Type extends FindQuestion["type"]> = Extract<FindQuestion, { type: Type }> & { answer: Answer };

/** How a search stands: its progress or failure, and what it needs to know before it can go on. */
export function SearchStatus({ search }: { search: Search }) {
  const { question, job, answer, abandon } = search;
  const status = <JobStatus job={job} doing="Looking for the service" />;
  if (question?.type === "server") return <ServerDialog {...question} {...{ status, answer }} onClose={abandon} />;
  return (
    <>
      {(job.isPending || job.error) && <div className="sticky top-3 z-10 rounded-lg shadow-raised">{status}</div>}
      {question && <Question question={question} answer={answer} />}
    </>
  );
}

function Question({ question, answer }: { question: Exclude<FindQuestion, { type: "server" }>; answer: Answer }) {
  switch (question.type) {
    case "description":
      return <Descriptions {...question} answer={answer} />;
    case "googleKey":
      return <GoogleKey {...question} answer={answer} />;
    case "token":
      return <Token {...question} answer={answer} />;
    case "noDescription":
      return <NoDescription {...question} answer={answer} />;
  }
}

function Card({ title, message, children }: { title: string; message: string; children: ReactNode }) {
  const card = useRef<HTMLElement>(null);
  // The question may follow a click far down the page, and a screen reader should go on from it.
  useEffect(() => (card.current?.querySelector("input") ?? card.current)?.focus(), []);
  return (
    <section ref={card} aria-label={title} tabIndex={-1} className="card space-y-4 p-4 outline-none">
      <div className="space-y-1">
        <h2 className="font-semibold">{title}</h2>
        <p className="text-sm text-muted wrap-anywhere">{message}</p>
      </div>
      {children}
    </section>
  );
}

function Without({ baseUrl, answer }: Pick<Props<"token">, "baseUrl" | "answer">) {
  return <Button onClick={() => answer({ type: "noDescription", baseUrl })}>Add without a description</Button>;
}

function Descriptions({ message, choices, baseUrl, answer }: Props<"description">) {
  return (
    <Card title={choices.length > 1 ? "Which description?" : "Read this address?"} message={message}>
      <ul className="divide-y rounded-lg border">
        {choices.map(({ address, about }, index) => (
          <li key={address} className="flex items-center gap-3 px-3 py-2">
            <div className="min-w-0 flex-1 wrap-anywhere">
              {about && <p className="font-medium">{about}</p>}
              <p className="font-mono text-xs/5">{address}</p>
            </div>
            <Button
              variant={choices.length > 1 ? undefined : "primary"}
              aria-label={`Read ${address}`}
              onClick={() => answer({ type: "description", index })}
            >
              Read
            </Button>
          </li>
        ))}
      </ul>
      {baseUrl && <Without baseUrl={baseUrl} answer={answer} />}
    </Card>
  );
}

function GoogleKey({ answer }: Props<"googleKey">) {
  const [path, setPath] = useState("");
  return (
    <Card title="Read it from Google Cloud" message="Errand needs a Google credential to look this resource up.">
      <Form label="Google credential" onSubmit={() => answer({ type: "googleKey", path: path.trim() || null })}>
        <FileField
          label="Service account key"
          hint="Leave empty to use Application Default Credentials."
          value={path}
          onChange={setPath}
        />
        <Button type="submit" variant="primary">
          Look it up
        </Button>
      </Form>
    </Card>
  );
}

function Token({ message, origin, wantsPassword, isPlainHttp, baseUrl, answer }: Props<"token">) {
  const [allowHttp, setAllowHttp] = useState(false);
  const submit = (form: HTMLFormElement) => {
    const username = wantsPassword ? takeSecret(form, "username") : null;
    answer({ type: "token", username, token: takeSecret(form, "token"), allowHttp });
  };
  return (
    <Card title="Sign in to read the description" message={message}>
      <Form label="Credential" onSubmit={submit}>
        {wantsPassword && <SecretField unmasked required name="username" label="User name" />}
        <SecretField
          required={!wantsPassword}
          name="token"
          label={wantsPassword ? "Password" : "Token"}
          hint={`It goes only to ${origin}, and becomes your account there.`}
        />
        {isPlainHttp && (
          <Checkbox
            label="Send it over plain HTTP"
            hint="Others on the network could read it."
            checked={allowHttp}
            onChange={setAllowHttp}
          />
        )}
        <div className="flex flex-wrap gap-2">
          <Button type="submit" variant="primary" disabled={isPlainHttp && !allowHttp}>
            Sign in
          </Button>
          <Without baseUrl={baseUrl} answer={answer} />
        </div>
      </Form>
    </Card>
  );
}

function NoDescription({ message, baseUrl: suggested, answer }: Props<"noDescription">) {
  const [baseUrl, setBaseUrl] = useState(suggested);
  return (
    <Card title="No description found" message={message}>
      <Form label="Without a description" onSubmit={() => answer({ type: "noDescription", baseUrl })}>
        <TextField
          required
          label="Base URL"
          hint="If you have a description, give it above. Without one, the service gets a single tool for any request."
          value={baseUrl}
          onChange={setBaseUrl}
        />
        <Button type="submit" variant="primary">
          Add without a description
        </Button>
      </Form>
    </Card>
  );
}
