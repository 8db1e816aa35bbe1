namespace Microsoft.ML.Pfso;

/// <summary>One to three variables in slot order, which name a term.</summary>
internal readonly record struct VariableSet(Variable First, Variable? Second = null, Variable? Third = null)
{
    public int Count => Second is null ? 1 : Third is null ? 2 : 3;

    public static VariableSet Of(Component component) => Of(component.Lattice.Variables);

    public static VariableSet Of(IEnumerable<Variable> inOrder)
    {
        Variable?[] all = [.. inOrder.Cast<Variable?>(), null, null];
        return new VariableSet(all[0]!.Value, all[1], all[2]);
    }
}
