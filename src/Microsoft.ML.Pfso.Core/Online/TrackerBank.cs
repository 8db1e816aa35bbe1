using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>
/// One tracker, or several with different memories, which are weighed by how well each has predicted the rows before
/// it learnt them. That is a Rao-Blackwellised particle filter on the forgetting factor.
/// </summary>
internal sealed class TrackerBank
{
    // A tracker with less chance than this has no say in a prediction.
    private const double LeastChance = 1e-4;

    private readonly Tracker[] _trackers;
    private readonly double[] _chances;
    private readonly double[] _scores;
    private readonly double[] _costs;
    private readonly PredictionCosts _pricing;
    private readonly ErrorScale? _errors;

    public TrackerBank(params Tracker[] trackers)
    {
        _trackers = trackers;
        _chances = new double[trackers.Length];
        _scores = new double[trackers.Length];
        _costs = new double[trackers.Length];
        Array.Fill(_chances, 1.0 / trackers.Length);
        var belief = trackers[0].Current();
        _pricing = new PredictionCosts(belief.Likelihood.HasClasses);
        _errors = HasSeveral && !belief.Likelihood.HasClasses ? new ErrorScale(belief.Mean.Length) : null;
        Width = belief.Width;
    }

    public int Width { get; }

    public bool HasSeveral => _trackers.Length > 1;

    public Tracker Longest => _trackers[0];

    public Tracker Leader => _trackers[TensorPrimitives.IndexOfMax<double>(_chances)];

    /// <summary>About how many of the latest rows a prediction rests on.</summary>
    public double Memory
    {
        get
        {
            Span<double> rows = stackalloc double[_trackers.Length];
            for (var k = 0; k < rows.Length; k++)
            {
                rows[k] = _trackers[k].RowsHeld;
            }

            return MemoryChances.Settled(_chances, rows);
        }
    }

    /// <summary>A tracker for each memory, all starting from one belief.</summary>
    /// <param name="first">The tracker that has it, and becomes the one that never forgets.</param>
    /// <param name="copy">Makes a copy of it that suits a memory.</param>
    public static TrackerBank OfEachMemory(Tracker first, Func<double, OnlineBelief> copy)
    {
        var belief = first.Current();
        var shortest = MemoryChances.ShortestFor(belief.Mean.Length, belief.Likelihood.HasClasses);
        Tracker Of(int index)
        {
            var memory = MemoryChances.MemoryOf(index, shortest);
            var tracker = new Tracker(copy(memory), first.RowsHeld, memory);
            tracker.Forget(Math.Min(memory / first.RowsHeld, 1));
            return tracker;
        }

        return new([first, .. Enumerable.Range(1, MemoryChances.Count - 1).Select(Of)]);
    }

    /// <summary>A class is 1 or -1, and the distance is that from <see cref="Longest"/>.</summary>
    public void Learn(ReadOnlySpan<float> features, float label, double weight, (double Farthest, bool IsNew) distance)
    {
        if (!HasSeveral)
        {
            Longest.Learn(features, label, weight, distance);
            return;
        }

        var (mean, variance) = (0.0, 0.0);
        for (var k = 0; k < _trackers.Length; k++)
        {
            var tracker = _trackers[k];
            var belief = tracker.Current();
            _scores[k] = belief.Score(features);
            mean += _chances[k] * _scores[k];
            variance += _chances[k] * belief.Noise * belief.Noise / weight;
            tracker.Learn(features, label, weight, distance);
            variance += _chances[k] * belief.LastVariance;
        }

        for (var k = 0; k < _trackers.Length; k++)
        {
            variance += _chances[k] * (_scores[k] - mean) * (_scores[k] - mean);
        }

        _errors?.Add(label - mean, variance);
        var worth = _pricing.Write(_scores, mean, label, weight, _costs);
        MemoryChances.Weigh(_chances, _costs, worth);
    }

    public void Forget(double kept)
    {
        foreach (var tracker in _trackers)
        {
            tracker.Forget(kept);
        }
    }

    public void Clear()
    {
        Array.ForEach(_trackers, tracker => tracker.Clear());
        Array.Fill(_chances, 1.0 / _chances.Length);
        _pricing.Clear();
        _errors?.Clear();
    }

    /// <summary>From the mixture's mean and variance of the score.</summary>
    public UncertainPrediction Predict(ReadOnlySpan<float> features, double level)
    {
        var (total, mean, squares, noises) = (0.0, 0.0, 0.0, 0.0);
        for (var k = 0; k < _trackers.Length; k++)
        {
            if (_chances[k] is >= LeastChance and var chance)
            {
                var belief = _trackers[k].Current();
                var (score, variance) = belief.Project(features);
                var (gap, earlier) = (score - mean, total);
                total += chance;
                mean += gap * chance / total;
                squares += chance * (variance + (earlier > 0 ? gap * gap * earlier / total : 0));
                noises += chance * belief.Noise * belief.Noise;
            }
        }

        var leader = Leader.Current();
        var gain = (_errors?.Ratio ?? 1) / total;
        var critical = CriticalValues.Approximate(level, Math.Max(leader.Freedom, _errors?.Freedom ?? 0));
        var prediction = leader.Predict(mean, gain * squares, Math.Sqrt(gain * noises), critical);
        return prediction with { Score = mean, ScoreStandardDeviation = Math.Sqrt(gain * squares) };
    }

    /// <summary>A belief, drawn by its chance.</summary>
    public OnlineBelief Draw(Random random)
    {
        var (index, left) = (0, HasSeveral ? random.NextDouble() : 0);
        while (index < _chances.Length - 1 && (left -= _chances[index]) > 0)
        {
            index++;
        }

        return _trackers[index].Current();
    }

    /// <summary>Rebuilds them all. Gives the leader's belief, and the mixture's weights about its centres.</summary>
    public (OnlineBelief Belief, double[] Mean) Merged()
    {
        var beliefs = Array.ConvertAll(_trackers, tracker => tracker.Rebuilt());
        var leader = Leader.Current();
        float[] centres = [.. leader.Rows.Centres.Take(Width).Select(centre => (float)centre)];
        double[] mean = [.. leader.Mean];
        var total = _chances.Where(chance => chance >= LeastChance).Sum();
        foreach (var (belief, chance) in beliefs.Zip(_chances).Where(own => own.Second >= LeastChance))
        {
            for (var j = 0; j < Width; j++)
            {
                mean[j] += chance / total * (belief.Mean[j] - leader.Mean[j]);
            }

            mean[^1] += chance / total * (belief.Score(centres) - leader.Score(centres));
        }

        return (leader, mean);
    }
}
