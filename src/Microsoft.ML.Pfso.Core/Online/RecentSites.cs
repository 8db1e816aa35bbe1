using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// A classifier's latest rows with their sites, which are fitted again in turn, as in expectation propagation. A site
/// that was fitted only under the first, small weights would hold them small for ever.
/// </summary>
internal sealed class RecentSites(OnlineBelief belief, double memory)
{
    private const int MostRows = 1024;

    // A row this many memories old has too little weight to be worth a refit.
    private const double MostMemories = 3;

    // A heavy row moves the weights as many rows would, so it earns more refits. Where rows fade, one is enough.
    private const int RefitsPerRow = 2;
    private const int MostRefits = 64;

    // A site that has all but this share of its score's precision cannot be taken out without rounding error.
    private const double LeastCavityShare = 1e-9;

    private readonly float[] _features = new float[CapacityFor(memory) * belief.Width];
    private readonly float[] _labels = new float[CapacityFor(memory)];
    private readonly double[] _weights = new double[CapacityFor(memory)];
    private readonly double[] _precisions = new double[CapacityFor(memory)];
    private readonly double[] _shifts = new double[CapacityFor(memory)];
    private int _count;
    private int _nextPlace;
    private int _nextRefit;

    /// <summary>Learns a row in place of the oldest, whose site then stays as it is, and refits others.</summary>
    public void Learn(ReadOnlySpan<float> features, float label, double weight)
    {
        var place = _nextPlace;
        _nextPlace = (place + 1) % _labels.Length;
        _count = Math.Max(_count, place + 1);
        features.CopyTo(Features(place));
        _labels[place] = label;
        _weights[place] = weight;
        _precisions[place] = 0;
        _shifts[place] = 0;
        Fit(place);

        var perRow = double.IsFinite(memory) ? 1 : RefitsPerRow;
        var refits = (int)Math.Clamp(perRow * weight, perRow, MostRefits);
        for (var refit = 0; refit < refits; refit++)
        {
            _nextRefit = (_nextRefit + 1) % _count;
            Fit(_nextRefit);
        }
    }

    public void Fade(double kept)
    {
        TensorPrimitives.Multiply<double>(_weights, kept, _weights);
        TensorPrimitives.Multiply<double>(_precisions, kept, _precisions);
        TensorPrimitives.Multiply<double>(_shifts, kept, _shifts);
    }

    public void Clear()
    {
        _count = 0;
        _nextPlace = 0;
    }

    private static int CapacityFor(double memory) => (int)Math.Min(MostMemories * memory, MostRows);

    private Span<float> Features(int place) => _features.AsSpan(place * belief.Width, belief.Width);

    private void Fit(int place)
    {
        var (score, variance) = belief.Project(Features(place));
        var cavityShare = 1 - (_precisions[place] * variance);
        if (cavityShare < LeastCavityShare)
        {
            return;
        }

        var cavityScore = (score - (variance * _shifts[place])) / cavityShare;
        var (precision, shift) = LogisticSite.Of(cavityScore, variance / cavityShare, _labels[place], _weights[place]);
        belief.AddSite(precision - _precisions[place], shift - _shifts[place]);
        _precisions[place] = precision;
        _shifts[place] = shift;
    }
}
