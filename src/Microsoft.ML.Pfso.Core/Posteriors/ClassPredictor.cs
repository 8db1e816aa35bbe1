using System.Numerics.Tensors;

namespace Microsoft.ML.Pfso;

/// <summary>A multiclass posterior laid out for predicting. Any thread may call it.</summary>
internal sealed class ClassPredictor
{
    private readonly Scaling _scaling;
    private readonly ClassSet _names;
    private readonly int _classes;
    private readonly Gaussian _errors;
    private readonly NewLevels _newLevels;
    private readonly Design? _design;

    public ClassPredictor(PosteriorState state)
    {
        _scaling = state.Scaling;
        _names = state.Classes!;
        _classes = _names.Count;
        _errors = ErrorBars.Of(state);
        _newLevels = new NewLevels(state);
        _design = state.Additive?.Design;
        Weights = state.ModelWeights();
        Additive = AdditiveScore.AllOf(state, Weights);
    }

    /// <summary>The model's weights, slot by slot with one for each class, and the biases last.</summary>
    public double[] Weights { get; }

    /// <summary>One for each class, or none in a linear model.</summary>
    public AdditiveScore[] Additive { get; }

    public Gaussian Errors => _errors;

    /// <summary>
    /// The standard error of each class's weight for a slot, or its bias. Adding one number to them all changes no
    /// probability, so each is measured from their mean, which the prior holds at 0.
    /// </summary>
    public double[] StandardErrors(int slot)
    {
        var row = slot == _scaling.Width ? Scaled([], []) : [(slot, _scaling.Factors[slot])];
        var even = Enumerable.Repeat(1.0 / _classes, _classes).ToArray();
        var spread = _errors.ContrastVariance(row, _classes);
        return [.. Enumerable.Range(0, _classes).Select(k => Deviation(spread, k, even))];
    }

    /// <summary>
    /// Each class's probability, with the interval that its log of odds against the rest has when that is taken as
    /// linear in the scores.
    /// </summary>
    public ClassPrediction[] Predict(ReadOnlySpan<float> values, ReadOnlySpan<int> slots, double critical)
    {
        var results = new ClassPrediction[_classes];
        var (scores, ofWeights, apart) = _design is null ? Linear(values, slots) : OfTerms(_design, values, slots);
        var ofNewLevels = _newLevels.Variance(values, slots);
        double Spread(double[] contrast) =>
            ofWeights(contrast) + contrast.Zip(apart, (share, own) => share * share * (own + ofNewLevels)).Sum();
        var rivals = new double[_classes];
        for (var k = 0; k < _classes; k++)
        {
            var logOdds = scores[k] - WeighRivals(scores, k, rivals);
            var margin = critical * Deviation(Spread, k, rivals);
            results[k] = new ClassPrediction
            {
                ClassName = _names.NameOf(k),
                Probability = FastMath.Sigmoid(logOdds),
                Lower = FastMath.Sigmoid(logOdds - margin),
                Upper = FastMath.Sigmoid(logOdds + margin),
            };
        }

        return results;
    }

    /// <summary>Writes the other classes' shares among themselves, and returns their log-sum-exp.</summary>
    private static double WeighRivals(double[] scores, int own, double[] rivals)
    {
        scores.CopyTo(rivals, 0);
        rivals[own] = double.NegativeInfinity;
        var highest = TensorPrimitives.Max<double>(rivals);
        TensorPrimitives.Subtract<double>(rivals, highest, rivals);
        TensorPrimitives.Exp<double>(rivals, rivals);
        var sum = TensorPrimitives.Sum<double>(rivals);
        TensorPrimitives.Divide<double>(rivals, sum, rivals);
        return highest + Math.Log(sum);
    }

    private RowScores Linear(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var scores = Weights[^_classes..];
        for (var i = 0; i < values.Length; i++)
        {
            var slot = values.Length == _scaling.Width ? i : slots[i];
            Triangular.AddScaled(scores, values[i], Weights.AsSpan(slot * _classes, _classes));
        }

        return new RowScores(scores, _errors.ContrastVariance(Scaled(values, slots), _classes), new double[_classes]);
    }

    /// <summary>The scores are the trees' own, with the steps' error and any extrapolation's as doubt apart.</summary>
    private RowScores OfTerms(Design design, ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        slots = values.Length == design.Width ? [] : slots;
        var (columns, indices) = (new float[design.ColumnCount], new int[design.ColumnCount]);
        var count = design.Expand(values, slots, columns, indices);
        var row = Linear(columns.AsSpan(0, count), indices.AsSpan(0, count));
        foreach (var (k, steps, extrapolation) in Additive)
        {
            var score = steps.Score(values, slots);
            row.Apart[k] = Math.Pow(score - row.Scores[k], 2) + extrapolation.Variance(values, slots);
            row.Scores[k] = score;
        }

        return row;
    }

    /// <summary>A row's scaled values that are not 0, with the bias's.</summary>
    private List<(int Column, double Value)> Scaled(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var row = new List<(int, double)> { (_scaling.Width, 1) };
        var isDense = values.Length == _scaling.Width;
        foreach (var slot in isDense ? [] : _scaling.CentredColumns)
        {
            if (slots.BinarySearch(slot) < 0)
            {
                row.Add((slot, _scaling.Scale(0, slot)));
            }
        }

        for (var i = 0; i < values.Length; i++)
        {
            var slot = isDense ? i : slots[i];
            if (values[i] != _scaling.Centres[slot])
            {
                row.Add((slot, _scaling.Scale(values[i], slot)));
            }
        }

        return row;
    }

    /// <summary>The standard deviation of one class's score less a weighted mean of all.</summary>
    private static double Deviation(Func<double[], double> varianceOf, int own, double[] shares)
    {
        double[] contrast = [.. shares];
        contrast[own] -= 1;
        return Math.Sqrt(Math.Max(varianceOf(contrast), 0));
    }

    /// <param name="Scores">Each class's score.</param>
    /// <param name="OfWeights">The variance that the weights give any weighted sum of those.</param>
    /// <param name="Apart">The variance that each has besides, independently of the others.</param>
    private readonly record struct RowScores(double[] Scores, Func<double[], double> OfWeights, double[] Apart);
}
