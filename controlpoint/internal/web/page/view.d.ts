// What dom.js draws. JSDoc cannot state a type that holds itself.

type Props = Record<string, any>;
interface View { tag: string; props: Props; children: Child[] }
type Child = View | string | false | null | undefined | Child[];
