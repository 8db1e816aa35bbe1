namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a <see cref="MemoryBank"/>, less its leader's posterior, which the model has.</summary>
internal static class MemoryBankFormat
{
    private static ReadOnlySpan<byte> Tag => "PFSM"u8;

    public static byte[] Write(MemoryBank bank) => Payload.Write(Tag, writer =>
    {
        writer.WriteNumbers(bank.UsualLoss, bank.RowsJudged, bank.Weights.Sum, bank.Weights.Squares);
        writer.WriteNumbers(bank.RowsHeld);
        writer.WriteNumbers(bank.Chances);
        Array.ForEach(bank.Regrets, regret => writer.WriteNumbers(regret.Sum, regret.Squares));
        foreach (var state in bank.States.Where((_, index) => index != bank.Leader))
        {
            writer.WriteArray<byte>(PosteriorFormat.Write(state));
        }
    });

    public static MemoryBank Read(byte[] bytes, PosteriorState leader) => Payload.Read(bytes, Tag, "memories", reader =>
    {
        T[] Each<T>(Func<int, T> read) => [.. Enumerable.Range(0, MemoryChances.Count).Select(read)];
        var (usualLoss, rowsJudged) = (reader.ReadNumber(0), reader.ReadNumber(0));
        var weights = new UsualWeights(reader.ReadNumber(0), reader.ReadNumber(0));
        var rowsHeld = Each(_ => reader.ReadNumber(0));
        var chances = Each(_ => reader.ReadNumber(PayloadReader.LeastDivisor, 1));
        var regrets = Each(_ => new Regret(reader.ReadNumber(), reader.ReadNumber(0)));
        var bank = new MemoryBank([], rowsHeld, chances, regrets);
        return bank with
        {
            UsualLoss = usualLoss,
            RowsJudged = rowsJudged,
            Weights = weights,
            States = Each(k => k == bank.Leader ? leader : PosteriorFormat.ReadPosterior(reader.ReadArray<byte>())),
        };
    });
}
