using System.Globalization;
using System.Text;
using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>One term's part in a row's score.</summary>
public readonly record struct Contribution
{
    /// <summary>The term's <see cref="Effect.Name"/>, or "Intercept".</summary>
    public string Name { get; internal init; }

    /// <summary>What it adds to the score, or multiplies it by; see <see cref="Effects.AreMultipliers"/>.</summary>
    public double Value { get; internal init; }
}

/// <summary>
/// An additive model's terms, in the units of the Score column: a log of odds for the usual classifier. Each has mean 0
/// over the training rows. It never changes, and any thread may use it.
/// </summary>
/// <remarks>
/// A multiclass model has terms for each class, whose scores the softmax turns into probabilities. Each is measured
/// from the mean of that term over the classes.
/// </remarks>
public sealed class Effects
{
    private const int MostListed = 30;

    private readonly Posterior _posterior;
    private readonly AdditiveScore[] _scores;
    private readonly double _critical;
    private readonly Predicate<string> _isColumn;

    // In the design's order.
    private readonly Effect[] _terms;

    internal Effects(Posterior posterior, double level, Predicate<string>? isColumn = null)
        : this(posterior, posterior.CriticalValue(level), posterior.Additive, isColumn ?? (_ => false))
    {
    }

    private Effects(Posterior posterior, double critical, AdditiveScore[] scores, Predicate<string> isColumn)
    {
        _critical = critical;
        _isColumn = isColumn;
        _posterior = posterior;
        _scores = scores;
        _terms =
        [
            .. from score in scores
               from term in score.Extrapolation.Terms
               select new Effect(posterior, score, term, critical, isColumn),
        ];
        Terms = [.. _terms.OrderByDescending(term => term.Importance)];
    }

    /// <summary>The mean score over the training rows. With multipliers, it is the geometric mean.</summary>
    /// <exception cref="InvalidOperationException">These are the effects of several classes.</exception>
    public double Intercept => AsShown(Score.Steps.Intercept);

    /// <summary>
    /// True for PoissonGamPfso, whose Score is the intercept times each term. A term of 1 then changes nothing, and
    /// each has a geometric mean of 1 over the training rows.
    /// </summary>
    public bool AreMultipliers => _posterior.State.ScoresMean;

    /// <summary>The classes that these are the effects of. Empty unless the model is multiclass.</summary>
    public IReadOnlyList<string> ClassNames =>
        [.. _scores.Select(score => _posterior.State.Classes?.NameOf(score.Index)).OfType<string>()];

    /// <summary>
    /// A term for each feature or category that varied, and for each that are joined, the most important first.
    /// </summary>
    public IReadOnlyList<Effect> Terms { get; }

    /// <summary>
    /// False where the bands may be far too narrow: with so many features that the covariance is diagonal, with too
    /// few rows for the features, or with a loss that is not convex.
    /// </summary>
    public bool IsReliable => _posterior.HasReliableErrors;

    private AdditiveScore Score => _scores is [var only]
        ? only
        : throw new InvalidOperationException(
            $"A multiclass model has effects for each class. Choose one with {nameof(ForClass)}.");

    /// <summary>The effects on one class's score, in a multiclass model.</summary>
    /// <param name="className">A name as <see cref="ClassNames"/> gives it.</param>
    /// <exception cref="ArgumentException">There is no such class.</exception>
    public Effects ForClass(string className)
    {
        var place = ClassNames.ToList().IndexOf(className);
        if (place < 0)
        {
            var known = ClassNames.Count == 0
                ? "The model has one score"
                : $"The first are: {SlotNaming.Suggest(ClassNames)}";
            throw new ArgumentException($"No class is named '{className}'. {known}.", nameof(className));
        }

        return new Effects(_posterior, _critical, [_scores[place]], _isColumn);
    }

    /// <summary>
    /// The term of one feature, or of two or three in any order. A level's slot gives its flag alone.
    /// </summary>
    /// <param name="slotNames">Names as <see cref="Effect.SlotNames"/> gives them.</param>
    /// <exception cref="ArgumentException">The model has no such term.</exception>
    public Effect GetTerm(params string[] slotNames)
    {
        ArgumentNullException.ThrowIfNull(slotNames);
        var score = Score;
        var wanted = slotNames.Order(StringComparer.Ordinal).ToArray();
        var found = Array.Find(_terms, term => term.SlotNames.Order(StringComparer.Ordinal).SequenceEqual(wanted));
        found ??= slotNames is [var name] ? OfLevel(name, score) : null;
        if (found is null)
        {
            var names = SlotNaming.Suggest(Terms.Select(term => term.Name));
            throw new ArgumentException(
                $"The model has no term '{string.Join(Effect.Joiner, slotNames)}'. Its first are: {names}.",
                nameof(slotNames));
        }

        return found;
    }

    /// <summary>
    /// The intercept, then each term's part in a row, the largest first. They add up to Score, or multiply to it, or
    /// add up to a class's score before the softmax.
    /// </summary>
    /// <param name="features">The row's feature vector, as the trainer saw it.</param>
    public IReadOnlyList<Contribution> GetContributions(ReadOnlySpan<float> features)
    {
        _posterior.CheckLength(features.Length);
        return Contributions(features, []);
    }

    /// <inheritdoc cref="GetContributions(ReadOnlySpan{float})"/>
    public IReadOnlyList<Contribution> GetContributions(in VBuffer<float> features)
    {
        _posterior.CheckLength(features.Length);
        return Contributions(features.GetValues(), features.IsDense ? [] : features.GetIndices());
    }

    /// <summary>A readable table of the thirty most important terms.</summary>
    public override string ToString()
    {
        const string Heading = "Term";
        var culture = CultureInfo.InvariantCulture;
        var listed = Terms.Take(MostListed).ToArray();
        var width = listed.Select(term => term.FullName.Length).Append(Heading.Length).Max();
        var text = new StringBuilder(_posterior.ToString());
        text.Append(_scores.Length == 1 ? string.Create(culture, $", intercept {Intercept:G4}") : "");
        text.AppendLine().Append(culture, $"{Heading.PadRight(width)}  Importance  Shape");
        foreach (var term in listed)
        {
            text.AppendLine().Append(term.FullName.PadRight(width));
            text.Append(culture, $"  {term.Importance,10:G3}  {term.Summary}");
        }

        if (listed.Length < Terms.Count)
        {
            text.AppendLine().Append(culture, $"and {Terms.Count - listed.Length:N0} more");
        }

        if (!IsReliable)
        {
            text.AppendLine().Append("These bands are unreliable, and may be far too narrow.");
        }

        return text.ToString();
    }

    private Effect? OfLevel(string name, AdditiveScore score)
    {
        var design = _posterior.State.Additive!.Design;
        var axis = Array.FindIndex(design.Axes, own => _posterior.NameOf(own.Slot) == name);
        return axis < 0 ? null : new Effect(_posterior, score, Term.OfAxis(design, axis), _critical, _isColumn);
    }

    private Contribution[] Contributions(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        var parts = new Contribution[_terms.Length];
        for (var term = 0; term < parts.Length; term++)
        {
            var value = _terms[term].PartIn(values, slots, Score.Steps);
            parts[term] = new Contribution { Name = _terms[term].Name, Value = value };
        }

        var intercept = new Contribution { Name = nameof(Intercept), Value = Intercept };
        var ordered = parts.OrderByDescending(part => Math.Abs(part.Value));
        return [intercept, .. ordered.Select(part => part with { Value = AsShown(part.Value) })];
    }

    private double AsShown(double value) => AreMultipliers ? Math.Exp(value) : value;
}
