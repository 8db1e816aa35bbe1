namespace Microsoft.ML.Pfso;

/// <summary>Scores rows as the model of a posterior would, before any correction from held-out rows.</summary>
internal sealed class HeldOutScorer
{
    private readonly PosteriorState _state;
    private readonly Fences _fences;
    private readonly double[] _constant;
    private readonly double[] _weights;
    private readonly StepModel[]? _steps;

    public HeldOutScorer(PosteriorState state, TrainingSettings settings)
    {
        _state = state with { Validation = null };
        _fences = state.Additive is null ? settings.FirstFences : Fences.None;
        _constant = state.ConstantScores(settings.Loss);
        _weights = _state.ModelWeights();
        _steps = state.Additive?.StepsUnder(_weights);
    }

    /// <summary>Null for a row with an outlier, which would outweigh all the others.</summary>
    public HeldOutRow? Score(in Row row)
    {
        if (IsOutlier(row))
        {
            return null;
        }

        var scores = _steps is null ? LinearScores(row) : StepModel.ScoresOf(_steps, row.Values, row.Indices);
        scores[0] += _state.Calibration?.Offset ?? 0;
        return new HeldOutRow(row.Rate, scores, _constant) { Copies = row.Weight };
    }

    private double[] LinearScores(in Row row)
    {
        var scores = _weights[^_constant.Length..];
        for (var k = 0; k < row.Count; k++)
        {
            var slot = row.Indices.IsEmpty ? k : row.Indices[k];
            Triangular.AddScaled(scores, row.Values[k], _weights.AsSpan(slot * scores.Length, scores.Length));
        }

        return scores;
    }

    private bool IsOutlier(in Row row)
    {
        var scaling = _state.Scaling;
        for (var k = 0; k < row.Count && _fences != Fences.None; k++)
        {
            var slot = row.Indices.IsEmpty ? k : row.Indices[k];
            var scaled = (float)scaling.Scale(row.Values[k], slot);
            if (scaling.Spreads[slot] > 0 && _fences.IsOutlier(slot, scaled))
            {
                return true;
            }
        }

        return false;
    }
}
