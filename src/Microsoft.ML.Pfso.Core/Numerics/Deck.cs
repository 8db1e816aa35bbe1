namespace Microsoft.ML.Pfso;

/// <summary>Deals the numbers below a count at random, each once until it is reset.</summary>
internal sealed class Deck(int count, FastRandom random)
{
    private readonly int[] _cards = [.. Enumerable.Range(0, count)];

    public int Left { get; private set; } = count;

    public void Reset() => Left = _cards.Length;

    public int Deal()
    {
        var chosen = random.Next(Left--);
        (_cards[chosen], _cards[Left]) = (_cards[Left], _cards[chosen]);
        return _cards[Left];
    }
}
