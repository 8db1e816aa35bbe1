namespace Microsoft.ML.Pfso;

/// <summary>
/// A component averaged over the rows along all but some of its margins (its partial dependence on those), with a sign.
/// </summary>
/// <param name="Component">The component's number.</param>
/// <param name="Kept">A bit for each margin that is not averaged over.</param>
/// <param name="Sign">1 or -1.</param>
internal readonly record struct Dependence(int Component, int Kept, int Sign)
{
    public bool Keeps(int margin) => (Kept >> margin & 1) != 0;

    /// <summary>
    /// The parts of the effect that some margins have together, beyond what fewer of them have (the functional
    /// analysis of variance). The constant is left out.
    /// </summary>
    public static IEnumerable<Dependence> OfInteraction(int component, int margins) => Enumerable.Range(1, margins)
        .Where(kept => (kept & margins) == kept)
        .Select(kept => new Dependence(component, kept, int.IsEvenInteger(int.PopCount(margins - kept)) ? 1 : -1));
}
