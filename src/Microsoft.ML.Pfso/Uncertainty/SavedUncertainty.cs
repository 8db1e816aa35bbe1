using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Pfso;

/// <summary>
/// The uncertainty step as it is saved: a chain of stock steps, since ML.NET loads no others. It does load a custom
/// mapping, by finding its factory in this assembly, but such a mapping has no state. So a lookup of one entry gives
/// every row the whole step as a text, which is never copied and is read only once.
/// docs/reference/format.md lists the steps.
/// </summary>
internal static class SavedUncertainty
{
    private const string KeyColumn = "Pfso.Key";
    private const string KeyContract = "Pfso.Uncertainty.Key";
    private const string BinaryContract = "Pfso.Uncertainty.Binary";
    private const string RegressionContract = "Pfso.Uncertainty.Regression";
    private const string MulticlassContract = "Pfso.Uncertainty.Multiclass";

    private static readonly ConditionalWeakTable<string, Step> Read = [];

    private static ReadOnlySpan<byte> Tag => "PFSU"u8;

    public static bool Is(ITransformer step) =>
        step is IEnumerable<ITransformer> chain && chain.FirstOrDefault() is CustomMappingTransformer<Nothing, Key>;

    /// <summary>The level of a loaded step, which its first two parts give for any row.</summary>
    public static double LevelOf(ITransformer step)
    {
        var row = new MLContext(seed: 0).Data.LoadFromEnumerable([new Key()]);
        row = ((IEnumerable<ITransformer>)step).Take(2).Aggregate(row, (view, part) => part.Transform(view));
        var text = row.GetColumn<string>(StepInput.StepColumn).First();
        return Parse(text, (level, _, _) => level);
    }

    /// <param name="uncertainty">What it works out.</param>
    /// <param name="features">The feature column.</param>
    /// <param name="exposure">The exposure column, if there is one.</param>
    public static ITransformer Of(RowUncertainty uncertainty, string features, string? exposure)
    {
        var (stock, state) = (new MLContext(seed: 0).Transforms, uncertainty.Posterior.State);
        var bytes = Payload.Write(Tag, writer =>
        {
            writer.Write(uncertainty.Level);
            writer.Write(exposure is not null);
            writer.WriteArray<byte>(PosteriorFormat.Write(state));
        });

        IEstimator<ITransformer> mapping = state switch
        {
            { Classes: not null } => stock.CustomMapping(new MulticlassFactory().GetMapping(), MulticlassContract),
            { HasClasses: true } => stock.CustomMapping(new BinaryFactory().GetMapping(), BinaryContract),
            _ => stock.CustomMapping(new RegressionFactory().GetMapping(), RegressionContract),
        };

        KeyValuePair<int, string>[] lookup = [new(0, Convert.ToBase64String(bytes))];
        var steps = new EstimatorChain<ITransformer>()
            .Append(stock.CustomMapping(new KeyFactory().GetMapping(), KeyContract))
            .Append(stock.Conversion.MapValue(StepInput.StepColumn, lookup, KeyColumn))
            .Append<ITransformer>(stock.CopyColumns(StepInput.FeatureColumn, features));

        if (exposure is not null)
        {
            steps = steps.Append<ITransformer>(stock.CopyColumns(StepInput.ExposureColumn, exposure));
        }

        string[] scratch = [KeyColumn, StepInput.StepColumn, StepInput.FeatureColumn, StepInput.ExposureColumn];
        return steps.Append(mapping)
            .Append(stock.DropColumns(scratch))
            .Fit(StockUncertainty.NoRows(features, state.Width, exposure));
    }

    private static void Map<TOutput>(StepInput input, TOutput output)
        where TOutput : IStepOutput
    {
        var isShared = MemoryMarshal.TryGetString(input.Step, out var whole, out _, out _);
        var step = isShared && Read.TryGetValue(whole!, out var known) ? known : Remember(whole, input.Step);
        output.Fill(step.Uncertainty, input.Features, step.HasExposure ? input.Exposure : null);
    }

    private static Step Remember(string? whole, ReadOnlyMemory<char> text)
    {
        static Step StepOf(double level, bool hasExposure, byte[] bytes)
        {
            var posterior = new Posterior(PosteriorFormat.ReadPosterior(bytes), () => null);
            return new(new RowUncertainty(posterior, level), hasExposure);
        }

        return Read.GetValue(whole ?? text.ToString(), _ => Parse(text.ToString(), StepOf));
    }

    private static T Parse<T>(string text, Func<double, bool, byte[], T> make)
    {
        const string Subject = "uncertainty step";
        var bytes = new byte[text.Length];
        if (!Convert.TryFromBase64String(text, bytes, out var length))
        {
            throw Payload.Damaged(Subject, "it is not the text that was saved");
        }

        return Payload.Read(bytes[..length], Tag, Subject, reader =>
        {
            var level = reader.ReadNumber(double.Epsilon, Math.BitDecrement(1));
            return make(level, reader.ReadBoolean(), reader.ReadArray<byte>());
        });
    }

    private sealed record Step(RowUncertainty Uncertainty, bool HasExposure);

    private sealed class Nothing;

    private sealed class Key
    {
        [ColumnName(KeyColumn)]
        public int Value { get; set; }

        /// <summary>It stands in where the model has no exposure column.</summary>
        [ColumnName(StepInput.ExposureColumn)]
        public float Exposure { get; set; }
    }

    [CustomMappingFactoryAttribute(KeyContract)]
    private sealed class KeyFactory : CustomMappingFactory<Nothing, Key>
    {
        public override Action<Nothing, Key> GetMapping() => (_, key) => key.Value = 0;
    }

    [CustomMappingFactoryAttribute(BinaryContract)]
    private sealed class BinaryFactory : CustomMappingFactory<StepInput, BinaryOutput>
    {
        public override Action<StepInput, BinaryOutput> GetMapping() => Map;
    }

    [CustomMappingFactoryAttribute(RegressionContract)]
    private sealed class RegressionFactory : CustomMappingFactory<StepInput, RegressionOutput>
    {
        public override Action<StepInput, RegressionOutput> GetMapping() => Map;
    }

    [CustomMappingFactoryAttribute(MulticlassContract)]
    private sealed class MulticlassFactory : CustomMappingFactory<StepInput, MulticlassOutput>
    {
        public override Action<StepInput, MulticlassOutput> GetMapping() => Map;
    }
}
