import { CircleUserRound, Plus } from "lucide-react";
import { useState } from "react";
import { openSettings } from "@/app/navigation";
import { Button } from "@/components/Button";
import { Failure } from "@/components/Failure";
import { JobStatus } from "@/components/JobStatus";
import { Prompt } from "@/components/Prompt";
import { Empty, Loaded } from "@/components/States";
import type { Account, Service } from "@/ipc";
import { useCommand } from "@/ipc/queries";
import { Page, Section } from "@/settings/Page";
import { AccountCard } from "./AccountCard";
import { PendingSignIns, usePendingSignIns } from "./PendingSignIns";
import { useConnecting, useSignInNews } from "./useConnecting";

export function AccountsPage() {
  const accounts = useCommand("accounts", {});
  const services = useCommand("services", {});
  useSignInNews();

  const add = (
    <Button variant="primary" icon={Plus} onClick={() => openSettings("services", { adding: true })}>
      Add a service
    </Button>
  );
  const withSignIn = services.data?.filter(({ auth }) => auth.methods.length > 0);
  return (
    <Page title="Accounts" about="Who Errand acts as, and what each account lets it do.">
      <Failure error={services.error} />
      {withSignIn?.length === 0 && (
        <Empty icon={CircleUserRound} title="No accounts yet" action={add}>
          Add a service that needs a sign-in, and connect your account here or when you first ask for something.
        </Empty>
      )}
      <Loaded query={accounts}>
        {(all) =>
          withSignIn?.map((service) => (
            <ServiceAccounts
              key={service.name}
              service={service}
              accounts={all.filter((a) => a.service === service.name)}
            />
          ))
        }
      </Loaded>
    </Page>
  );
}

function ServiceAccounts({ service, accounts }: { service: Service; accounts: Account[] }) {
  const [adding, setAdding] = useState(false);
  const pending = usePendingSignIns(service.name);
  const connecting = useConnecting(service.name);

  const another = accounts.length > 0 && (
    <Button small variant="quiet" icon={Plus} onClick={() => setAdding(true)}>
      Add account
    </Button>
  );
  const addLabelled = async (label: string) => {
    if (accounts.some((account) => account.label.toLowerCase() === label.toLowerCase())) {
      throw new Error("An account has this label already. Choose another.");
    }
    void connecting.run(label);
  };
  return (
    <Section title={service.title || service.name} action={another}>
      <JobStatus job={connecting} doing="Contacting the provider" />
      <PendingSignIns signIns={pending} />
      {accounts.map((account) => (
        <AccountCard
          key={account.id}
          account={account}
          oneOfSeveral={accounts.length > 1}
          onReconnect={() => connecting.run(account.label)}
        />
      ))}
      {accounts.length + pending.length === 0 && (
        <div className="card flex items-center justify-between gap-3 py-2.5 pr-3 pl-4">
          <p className="text-muted">Not connected</p>
          <Button variant="primary" busy={connecting.isPending} onClick={() => connecting.run()}>
            Connect
          </Button>
        </div>
      )}
      {adding && (
        <Prompt
          title={`Add an account for ${service.name}`}
          label="Label"
          hint="Your own name for it, such as Work. Use it in the chat to say which account you mean."
          verb="Continue"
          onSubmit={addLabelled}
          onClose={() => setAdding(false)}
        />
      )}
    </Section>
  );
}
