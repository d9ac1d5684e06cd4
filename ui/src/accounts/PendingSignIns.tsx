import { call, type SignIn } from "@/ipc";
import { refresh, useCommand } from "@/ipc/queries";
import { reveal } from "@/lib/reveal";
import { SignInCard } from "@/sign-in/SignInCard";

export function usePendingSignIns(service: string): SignIn[] {
  return useCommand("pending_sign_ins", {}).data?.filter((signIn) => signIn.service === service) ?? [];
}

export function PendingSignIns({ signIns }: { signIns: SignIn[] }) {
  return signIns.map((signIn) => (
    <div key={signIn.id} ref={reveal}>
      <SignInCard
        signIn={signIn}
        onCallback={(callbackUrl) => call("complete_sign_in", { id: signIn.id, callbackUrl })}
        onCancel={() => call("cancel_sign_in", { id: signIn.id }).then(() => refresh("accounts"))}
      />
    </div>
  ));
}
